import fc from "fast-check";
import { expect, test } from "vitest";
import { Trace, withGaps } from "../../../broker/portal/charts/trace.js";
import { rangeOf, spanOf, spanText } from "../../../broker/portal/panels/ranges.js";
import { tableOf, textOf } from "../../../broker/portal/panels/widget-data.js";
import { indented } from "../../../broker/portal/topics/indent.js";
import { treeRows } from "../../../broker/portal/topics/tree.js";
import { bytes, duration, figure } from "../../../broker/portal/ui/format.js";

const seeded = { seed: 8 };

test("a trace stays bounded and in order, and keeps its peaks and its count, however points come", () => {
  const points = fc.uniqueArray(fc.tuple(fc.nat(1e7), fc.integer()), {
    selector: ([time]) => time,
    minLength: 1,
    maxLength: 300,
    size: "max",
  });
  const property = fc.property(points, (all) => {
    const trace = new Trace("", 0);
    for (const [time, value] of all) trace.add(time, value, 20);
    const values = all.map(([, value]) => value);
    expect(trace.times.length).toBeLessThanOrEqual(20);
    expect(trace.times).toEqual([...new Set(trace.times)].sort((a, b) => a - b));
    expect([Math.min(...trace.min), Math.max(...trace.max)]).toEqual([Math.min(...values), Math.max(...values)]);
    expect(trace.count.reduce((sum, count) => sum + count)).toBe(all.length);
    expect(trace.last.timestamp).toBe(Math.max(...all.map(([time]) => time)));
  });
  fc.assert(property, seeded);
});

test("a day at 10 Hz in a five-minute window settles at one resolution", () => {
  const trace = new Trace("", 0);
  for (let time = 0; time < 86_400_000; time += 100) {
    trace.add(time, 1, 600);
    if (time % 2000 === 0) trace.trim(time - 300_000);
  }
  expect([trace.step, trace.times.length > 300]).toEqual([800, true]);
});

test("a point that is in the history already is not drawn twice, and a silence becomes a gap", () => {
  const trace = new Trace("", 0);
  for (const time of [0, 10, 10, 100]) trace.add(time, time, 600);
  expect(withGaps(trace, 25).slice(0, 2)).toEqual([
    [0, 10, 55, 100],
    [0, 10, null, 100],
  ]);
});

test("the automatic range suits the streams, reaches a silent device, and fits young data", () => {
  const now = 1e12;
  const length = (interval, age) =>
    rangeOf("nonsense", [{ interval, last: { timestamp: now - age } }], now).length / 60_000;
  expect([length(100, 0), length(5000, 0), length(300_000, 0), length(5000, 3 * 86_400_000)]).toEqual([
    5, 60, 1440, 10_080,
  ]);
  expect(spanOf({ length: 3_600_000, fit: true }, now, now - 120_000).from).toBe(now - 120_000);
  expect(rangeOf(spanText({ from: now - 10, to: now + 5000 }, now), [], now)).toEqual({ from: now - 5010, to: now });
});

test("any JSON can be shown as a widget, and indenting it changes no value", () => {
  const property = fc.property(fc.json(), (json) => {
    const { titles, rows } = tableOf(JSON.parse(json));
    expect([...titles, ...rows.flat(), textOf(JSON.parse(json))].every((cell) => typeof cell === "string")).toBe(true);
    expect(JSON.parse(indented(json))).toEqual(JSON.parse(json));
  });
  fc.assert(property, seeded);
});

test("the tree has each topic once, also with empty levels", () => {
  const topics = fc.uniqueArray(
    fc
      .array(fc.constantFrom("", "a", "b", "__proto__"), { minLength: 1, maxLength: 4 })
      .map((levels) => levels.join("/")),
  );
  const property = fc.property(topics, (all) => {
    const rows = treeRows(
      all.map((topic) => ({ topic })),
      () => true,
    );
    expect(
      rows
        .filter(({ entry }) => entry)
        .map(({ path }) => path)
        .sort(),
    ).toEqual([...all].sort());
  });
  fc.assert(property, seeded);
});

test("figures, sizes and durations read well at their edges", () => {
  expect([-0, 1e300, 2e-9].map(figure)).toEqual(["0", "1.00e+300", "2.00e-9"]);
  expect([0, 999, 999_999].map(bytes)).toEqual(["0\u00a0B", "999\u00a0B", "1\u00a0MB"]);
  expect([-5, 59_999, 3_600_000, 90_061_000].map((ms) => duration(ms))).toEqual(["0 s", "59 s", "1 h", "1 d 1 h"]);
});
