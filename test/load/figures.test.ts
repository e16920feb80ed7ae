import fc from "fast-check";
import { expect, test } from "vitest";
import { Ledger } from "../../load/fleet/ledger.js";
import { Series } from "../../load/metrics/series.js";
import { Tally } from "../../load/metrics/tally.js";
import { judge, parseThresholdFlag } from "../../load/metrics/thresholds.js";
import { Timeline } from "../../load/report/timeline.js";
import { arrivals, levelAt } from "../../load/stages.js";
import { parseDuration } from "../../load/time.js";
import { Merger } from "../../load/workers/merger.js";

const seeded = { seed: 7, numRuns: 60 };

test("percentiles of series that were packed and merged are those of all the samples", () => {
  const samples = fc.array(
    fc.integer({ min: -1e6, max: 1e9 }).map((n) => n / 1000),
    { minLength: 1, maxLength: 60 },
  );
  const property = fc.property(fc.array(samples, { minLength: 1, maxLength: 3 }), (parts) => {
    const merged = new Series("trend");
    for (const part of parts) {
      const series = new Series("trend");
      for (const value of part) series.add(value);
      merged.merge(Series.unpack(JSON.parse(JSON.stringify(series.pack()))));
    }
    const sorted = parts.flat().sort((a, b) => a - b);
    expect([merged.min, merged.max, merged.count]).toEqual([sorted[0], sorted.at(-1), sorted.length]);
    for (const percent of [1, 50, 90, 95, 99, 100]) {
      const exact = sorted[Math.ceil((percent * sorted.length) / 100) - 1];
      expect(Math.abs(merged.percentile(percent) - exact)).toBeLessThanOrEqual(Math.abs(exact) / 1000 + 1e-9);
    }
  });
  fc.assert(property, seeded);
});

test("arrivals come in order, and are as many as the area under the rate", () => {
  const stage = fc.record({ duration: fc.integer({ min: 0, max: 5000 }), target: fc.nat(100) });
  const property = fc.property(
    fc.nat(100),
    fc.array(stage, { maxLength: 4 }),
    fc.nat(20_000),
    (start, stages, until) => {
      const times = [...arrivals(start, stages, 1000)];
      expect(times).toEqual(times.toSorted((a, b) => a - b));
      const end = Math.min(
        until,
        stages.reduce((sum, { duration }) => sum + duration, 0),
      );
      let area = 0;
      for (let ms = 0; ms < end; ms++) area += levelAt(ms + 0.5, start, stages) / 1000;
      expect(Math.abs(times.filter((ms) => ms < end).length - area)).toBeLessThan(1.001);
    },
  );
  fc.assert(property, seeded);
});

test("the ledger's counts match what happened to the messages, however late they came", () => {
  const property = fc.property(fc.array(fc.nat(19), { maxLength: 40 }), fc.nat(40), (order, expiryAt) => {
    const tally = new Tally();
    const ledger = new Ledger(
      { warming: false, note() {}, add: (kind, name, value) => tally.open(name, kind).add(value) },
      true,
    );
    const sender = { highest: 0, bouncedAt: -1 };
    for (let n = 0; n < 20; n++) ledger.answer(ledger.send(sender, 0), 1);
    for (const [at, index] of order.entries()) {
      if (at === expiryAt) ledger.expire(5);
      ledger.arrive(index + 1, 10);
    }
    ledger.expire(Infinity);
    const firsts = [...new Set(order)];
    expect(["lost", "duplicated", "reordered"].map((name) => tally.sum(`messages_${name}`))).toEqual([
      20 - firsts.length,
      order.length - firsts.length,
      firsts.filter((index, at) => index < Math.max(...firsts.slice(0, at))).length,
    ]);
  });
  fc.assert(property, seeded);
});

test("workers' seconds are joined, with their users added up, however each cut them", () => {
  const seconds = [];
  const merger = new Merger(2, ({ toMs, tally }) => seconds.push([toMs, tally.sum("vus"), tally.sum("iterations")]));
  for (const [worker, toMs, users] of [
    [0, 1002, 3],
    [1, 1010, 4],
    [0, 1100, 0],
    [1, 2001, 4],
  ]) {
    const tally = new Tally();
    tally.open("vus", "gauge").add(users);
    tally.open("iterations", "counter").add(5);
    merger.add(worker, toMs, false, tally);
  }
  for (const worker of [0, 1]) merger.end(worker);
  expect(seconds).toEqual([
    [1100, 7, 15],
    [2001, 4, 5],
  ]);
});

test("a timeline stays the same size, and keeps every sample", () => {
  const timeline = new Timeline();
  for (let second = 0; second < 5000; second++) {
    const tally = new Tally();
    tally.open("iterations", "counter").add(2);
    timeline.add({ fromMs: second * 1000, toMs: (second + 1) * 1000, warmup: false, tally });
  }
  const points = [...timeline.read()];
  expect(points.length).toBeGreaterThan(100);
  expect(points.length).toBeLessThanOrEqual(240);
  expect(points.reduce((sum, { tally }) => sum + tally.sum("iterations"), 0)).toBe(10_000);
});

test.each([
  ["t:p(50)<=2", true],
  ["t: avg > 2", false],
  ["t:p(99.9)==3", true],
  ["t:rate<1", false],
  ["t{a:b}:max<9", false],
  ["c:rate===3", true],
  ["c{url:http://a:1/b}:count<1", true],
  ["typo:count<1", false],
])("the threshold %s gives %s", (text, ok) => {
  const tally = new Tally();
  for (const value of [1, 2, 3])
    for (const [name, kind] of [
      ["t", "trend"],
      ["c", "counter"],
    ])
      tally.open(name, kind).add(value);
  expect(judge(parseThresholdFlag(text), tally, 2000).ok).toBe(ok);
});

test("durations are read as k6 writes them", () => {
  expect(["1h30m", "1.5s", "250ms", "2", "0"].map((text) => parseDuration(text, 1000))).toEqual([
    5.4e6, 1500, 250, 2000, 0,
  ]);
  for (const text of ["", "-1", "5 minutes", "s", "1m30", "99d"]) expect(parseDuration(text, 1000)).toBeUndefined();
});
