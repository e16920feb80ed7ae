import fc from "fast-check";
import { expect, test } from "vitest";
import * as codec from "../../../broker/dash/history/codec.js";
import { rollPoints } from "../../../broker/dash/history/runs.js";
import { SeenIds } from "../../../broker/dash/history/seen-ids.js";
import { HOUR, START } from "./store.js";

const decimal = fc.tuple(fc.integer(), fc.nat(7)).map(([digits, places]) => digits / 10 ** places);
const pointsOf = (value) => fc.array(fc.tuple(fc.integer({ min: 0, max: 2 ** 20 }), value), { maxLength: 60 });
const points = fc
  .oneof(pointsOf(decimal), pointsOf(fc.double({ noNaN: true, noDefaultInfinity: true })))
  .map((pairs) => ({
    times: pairs.map(([offset]) => START + offset).sort((a, b) => a - b),
    values: pairs.map(([, value]) => value),
    ids: [],
  }));

test("every time and value comes back exactly", () => {
  const roundTrip = (run) => void expect(codec.decodePoints(codec.encodePoints(run))).toEqual(run);
  fc.assert(fc.property(points, roundTrip), { seed: 1, numRuns: 300 });
});

test("every bucket comes back exactly", () => {
  const roundTrip = (run) => {
    const buckets = rollPoints({ ...run, values: run.values.map((value) => value + 0) }, 60_000);
    expect(codec.decodeBuckets(codec.encodeBuckets(buckets))).toEqual(buckets);
  };
  fc.assert(fc.property(points, roundTrip), { seed: 2, numRuns: 300 });
});

test("every id comes back exactly", () => {
  const id = fc.oneof(
    fc.uuid(),
    fc.string({ unit: "grapheme" }),
    fc.nat().map((count) => `run😀${count}`),
  );
  const roundTrip = (ids) => void expect(codec.decodeIds(codec.encodeIds(ids))).toEqual(ids);
  fc.assert(fc.property(fc.array(id), roundTrip), { seed: 3 });
});

test("a steady sensor takes about two bytes a point", () => {
  const times = Array.from({ length: 1000 }, (_, index) => START + index * 5000);
  const values = times.map((_, index) => Math.round(2000 + 300 * Math.sin(index / 50)) / 100);
  expect(codec.encodePoints({ times, values, ids: [] }).length).toBeLessThan(2100);
});

test("ids are known for an hour, within their stream", () => {
  const seen = new SeenIds();
  const answers = [seen.add(1, "a", START), seen.add(2, "a", START), seen.add(1, "a", START + HOUR - 1)];
  expect([...answers, seen.add(1, "a", START + HOUR)]).toEqual([true, true, false, true]);
});

test("a flood of similar ids has no false repeat, and is admitted to have pushed the oldest out", () => {
  const seen = new SeenIds();
  let repeats = 0;
  for (let count = 0; count <= 2 * SeenIds.CAPACITY; count++) {
    if (!seen.add(count % 50, `run.${count.toString(36)}`, START)) repeats++;
  }
  expect([repeats, seen.isComplete(START), seen.isComplete(START + HOUR)]).toEqual([0, false, true]);
});
