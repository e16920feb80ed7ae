import { randomUUID } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Expiry } from "../../../broker/dash/history/expiry.js";
import { readPoints } from "../../../broker/dash/history/read.js";
import { planReplay, replayPoints } from "../../../broker/dash/history/replay.js";
import { SeenIds } from "../../../broker/dash/history/seen-ids.js";
import { DAY, finish, HOUR, MINUTE, START, Store } from "./store.js";

function bucketsOf(points, width) {
  const groups = new Map();
  for (const [time, value] of points) {
    const start = time - (time % width);
    groups.get(start)?.push(value) ?? groups.set(start, [value]);
  }
  const values = [...groups.values()];
  return {
    timestamps: [...groups.keys()],
    min: values.map((group) => Math.min(...group)),
    max: values.map((group) => Math.max(...group)),
    sum: values.map((group) => group.reduce((a, b) => a + b)),
    count: values.map((group) => group.length),
  };
}

test("through late points, repeats, folds and crashes, every resolution shows each committed point once", () => {
  const burst = fc.record({
    age: fc.nat(3000),
    count: fc.integer({ min: 1, max: 1500 }),
    gap: fc.constantFrom(1000, -7000, 90_000),
  });
  const step = fc.oneof(
    { arbitrary: burst, weight: 4 },
    fc.constantFrom("commit", "commitQuietly", "foldAll", "crash"),
  );
  const holds = (steps) => {
    const store = new Store();
    let [model, committed, tell] = [new Map(), new Map(), () => {}];
    for (const each of steps) {
      if (each === "crash") [model, tell] = [new Map(committed), () => {}];
      if (each === "commit" || each === "commitQuietly") {
        tell();
        committed = new Map(model);
      }
      if (each === "commitQuietly") tell = store.commitQuietly();
      else if (typeof each === "string") store[each]();
      for (let index = 0; index < (each.count ?? 0); index++) {
        const timestamp = START - DAY - each.age * MINUTE - index * each.gap;
        if (Boolean(store.add({ value: index, timestamp })) === model.has(timestamp))
          throw new Error(`wrong at ${timestamp}`);
        if (!model.has(timestamp)) model.set(timestamp, index);
      }
    }
    const points = [...model].sort(([a], [b]) => a - b);
    for (const [resolution, width] of Object.entries({
      raw: 1,
      "7s": 7000,
      minute: MINUTE,
      "5m": 5 * MINUTE,
      hour: HOUR,
    })) {
      const {
        timestamps = [],
        min = [],
        max = [],
        sum = [],
        count = [],
      } = store.query({ resolution })?.series[0] ?? {};
      expect(JSON.stringify({ timestamps, min, max, sum, count })).toBe(JSON.stringify(bucketsOf(points, width)));
    }
  };
  fc.assert(fc.property(fc.array(step, { minLength: 6, maxLength: 20 }), holds), { seed: 4, numRuns: 25 });
});

test("a reader that pauses while heads are folded gets each point once", () => {
  const store = new Store();
  store.fill(2500, 1000);
  const series = store.history.find("default", "shed", { streamId: "t" });
  const times = [];
  for (const run of readPoints(store.history, series, { from: 0, to: START })) {
    times.push(...run.times);
    store.foldAll();
    store.commit();
  }
  expect(times).toEqual(Array.from({ length: 2500 }, (_, index) => START - (2499 - index) * 1000));
});

describe("a point that is sent twice", () => {
  test("is known by its id within the hour, from the journal and from chunks, after a crash", () => {
    const store = new Store();
    store.add({ id: "folded", value: 1 });
    store.foldAll();
    store.add({ id: "journalled", value: 2 });
    store.commit();
    store.crash();
    store.pass(1000);
    expect([store.add({ id: "folded", value: 1 }), store.add({ id: "journalled", value: 2 })]).toEqual([
      undefined,
      undefined,
    ]);
    expect(store.count("raw")).toBe(2);
  });

  test("is known by stream, tags and time after the hour", () => {
    const store = new Store();
    store.add({ id: "a", value: 1, timestamp: START, tags: { a: "1", b: "2" } });
    store.pass(2 * HOUR);
    expect(store.add({ id: "b", value: 1, timestamp: START, tags: { b: "2", a: "1" } })).toBeUndefined();
    expect(store.add({ id: "c", value: 1, timestamp: START, tags: { a: "1" } })).toBeDefined();
  });

  test("is known without an id, while other points of the same millisecond are kept", () => {
    const store = new Store();
    const twice = [
      { value: 1, timestamp: START },
      { value: 1, timestamp: START },
    ];
    const others = [
      { value: 2, timestamp: START },
      { value: 1 },
      { value: 1 },
      { id: "x", value: 1, timestamp: START },
    ];
    for (const reading of [...twice, ...others]) store.add(reading);
    expect(store.query({ resolution: "raw" }).series[0].avg).toEqual([1, 2, 1, 1, 1]);
  });

  test("is known after a flood has pushed its id out of memory", () => {
    const store = new Store();
    store.add({ id: "early", value: 1, timestamp: START });
    for (let index = 0; index < 2 * SeenIds.CAPACITY; index++)
      store.add({ streamId: "flood", value: 0, id: `${index}`, timestamp: START - DAY + index });
    expect(store.add({ id: "early", value: 1, timestamp: START })).toBeUndefined();
    expect(store.add({ id: "other", value: 1, timestamp: START })).toBeDefined();
  });
});

test("a crowd of points in one millisecond is kept whole and in order, in chunks of bounded size", () => {
  const store = new Store();
  for (let value = 0; value < 10_000; value++) store.add({ value });
  store.commit();
  const { series } = store.query({ resolution: "raw", to: START + 10 });
  expect(series[0].avg).toEqual(Array.from({ length: 10_000 }, (_, value) => value));
  expect(store.db.prepare("SELECT max(length(data)) FROM dash_chunks WHERE tier = 0").pluck().get()).toBeLessThan(5000);
});

test("a time that cannot be believed gives way to the time of arrival", () => {
  const store = new Store();
  const times = [0, 86_400_000, START / 1000, Date.UTC(2000, 0, 1), START + HOUR, Number.NaN];
  expect(times.map((timestamp) => store.add({ value: 1, timestamp }).timestamp)).toEqual(times.map(() => START));
});

test("the journal empties as heads are folded, and the worst points take under 30 bytes each", () => {
  const store = new Store();
  for (let index = 0; index < 40_000; index++) {
    store.add({ id: randomUUID(), value: Math.random(), timestamp: START - 400_000 + index * 10 });
    if (index % 1000 === 0) store.commit();
  }
  store.foldAll();
  store.commit();
  expect(store.rows("dash_journal")).toBe(0);
  expect(store.history.chunks.bytes / 40_000).toBeLessThan(27);
});

describe("auto resolution", () => {
  test("gives at most the points asked for, over any range, with the peak kept", () => {
    const store = new Store();
    store.fill(60_000, 10_000, "shed", (index) => (index === 59_990 ? 999 : 1));
    for (const from of ["-10m", "-6h", "-24h", "-7d", "-1y"]) {
      const [{ timestamps, max }] = store.query({ from }).series;
      expect([timestamps.length <= 1000, Math.max(...max)]).toEqual([true, 999]);
    }
    expect(["-10m", "-6h", "-24h", "-1y"].map((from) => store.query({ from }).step)).toEqual([
      0,
      22_000,
      2 * MINUTE,
      9 * HOUR,
    ]);
  });

  test("zooms into roll-ups where the raw points have expired", () => {
    const store = new Store();
    store.fill(600, 1000);
    store.foldAll();
    for (const [days, step] of [
      [8, MINUTE],
      [90, HOUR],
    ]) {
      store.pass(days * DAY);
      finish(new Expiry(store.history).tidy());
      const { series, ...rest } = store.query({ from: START - 10 * MINUTE, to: START });
      expect([rest.step, series[0].count.reduce((a, b) => a + b)]).toEqual([step, 600]);
    }
  });

  test("marks an outage as a gap", () => {
    const store = new Store();
    store.fill(50, 5000);
    store.pass(10 * MINUTE);
    store.fill(50, 5000);
    const [{ timestamps, gap }] = store.query({ from: "-1h" }).series;
    expect(timestamps.filter((time, index) => time - timestamps[index - 1] > gap)).toEqual([timestamps[50]]);
  });
});

describe("expiry", () => {
  test("takes each tier at its own age, and at last the series", () => {
    const store = new Store();
    const expiry = new Expiry(store.history);
    store.fill(100, 1000);
    store.foldAll();
    const countsAfter = (days) => {
      store.pass(days * DAY);
      finish(expiry.tidy());
      store.commit();
      return ["raw", "minute", "hour"].map((resolution) => store.count(resolution));
    };
    expect([6, 2, 83, 1740, 1].map(countsAfter)).toEqual([
      [100, 100, 100],
      [0, 100, 100],
      [0, 0, 100],
      [0, 0, 0],
      [0, 0, 0],
    ]);
    expect([store.rows("dash_chunks"), store.rows("dash_series"), store.history.chunks.bytes]).toEqual([0, 0, 0]);
  });

  test("waits when the date leaps forward, so that a wrong clock costs nothing", () => {
    const store = new Store();
    const expiry = new Expiry(store.history);
    store.fill(100, 1000);
    store.foldAll();
    for (const leap of [3650 * DAY, 0, -3650 * DAY]) {
      store.time += leap;
      store.pass(HOUR);
      finish(expiry.tidy());
    }
    expect(store.count("raw")).toBe(100);
  });

  test("at the cap on disk use, the chatty panel loses its oldest points and the quiet one nothing", () => {
    const store = new Store({ maxBytes: 100_000 });
    store.fill(500, HOUR / 10, "quiet");
    store.fill(50_000, 1000, "chatty", () => Math.random());
    store.foldAll();
    finish(new Expiry(store.history).tidy());
    store.commit();
    store.crash();
    expect(store.history.chunks.bytes).toBeLessThanOrEqual(100_000);
    expect(store.db.prepare("SELECT sum(length(data)) FROM dash_chunks").pluck().get()).toBeLessThan(100_000);
    expect([store.count("raw", "quiet"), store.count("minute", "chatty")]).toEqual([500, 50_000]);
    expect(store.query({ resolution: "raw" }, "chatty").series[0].timestamps.at(-1)).toBe(START);
  });

  test("a deleted series stays deleted through a crash, and its name starts afresh", () => {
    const store = new Store();
    store.add({ streamId: "other", value: 1 });
    store.fill(3000, 1000);
    store.history.delete(store.history.find("default", "shed", { streamId: "t" }));
    store.commit();
    store.crash();
    finish(new Expiry(store.history).tidy());
    store.commit();
    store.crash();
    store.add({ value: 7 });
    store.commit();
    store.crash();
    expect([store.count("raw"), store.rows("dash_chunks")]).toEqual([1, 0]);
  });
});

test("a replay that is over its limit keeps all of a slow stream and the newest of a fast one, in order", () => {
  const store = new Store();
  store.fill(5000, 100, "fast", (index) => index);
  store.fill(100, MINUTE, "slow");
  const { history } = store;
  const replayed = [...replayPoints(history, planReplay(history, [...history.catalog.series.values()], 1000))];
  const of = (panel) => replayed.filter(([series]) => series.stream.owner.panelId === panel).map(([, point]) => point);
  expect([of("slow").length, of("fast").length, of("fast")[0].value]).toEqual([61, 939, 5000 - 939]);
  const times = replayed.map(([, point]) => point.timestamp);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
});
