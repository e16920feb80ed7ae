/**
 * Reading a series. Each generator gives one chunk's worth at a time, merged with the head, and finds its place
 * again by time. So it may be paused while points arrive and heads are folded, and gives no point twice.
 */
import { decodeBuckets, decodePoints } from "./codec.js";
import { pointsWithIds, type RollUp, WIDTH } from "./fold.js";
import type { History } from "./history.js";
import {
  type Buckets,
  firstFrom,
  mergeBuckets,
  mergePoints,
  noBuckets,
  noPoints,
  type Points,
  rollBuckets,
  rollPoints,
  sliceBuckets,
  slicePoints,
} from "./runs.js";
import type { Series } from "./series.js";

/** Whole epoch milliseconds; both ends are included. */
export interface Range {
  from: number;
  to: number;
}

export function* readPoints(history: History, series: Series, { from, to }: Range, withIds = false): Generator<Points> {
  const { chunks } = history;
  for (let cursor = from; cursor <= to; ) {
    const chunk = chunks.from(series, "raw", cursor);
    const until = Math.min(chunk?.last ?? to, to) + 1;
    const stored = chunk && (withIds ? pointsWithIds(chunks, series, chunk) : decodePoints(chunk.data));
    yield mergePoints(between(stored, cursor, until), between(history.heads.get(series), cursor, until));
    cursor = until;
  }
}

/** Buckets of `step`, made from a tier whose width divides it. A roll-up gives whole buckets at the range's ends. */
export function* readBuckets(
  history: History,
  series: Series,
  range: Range,
  tier: "raw" | RollUp,
  step: number,
): Generator<Buckets> {
  let open = noBuckets();
  for (const run of tier === "raw" ? readPoints(history, series, range) : readRollUp(history, series, range, tier)) {
    const buckets = "values" in run ? rollPoints(run, step, open) : rollBuckets(run, step, open);
    // The next run may add to the last bucket.
    open = sliceBuckets(buckets, -1);
    yield sliceBuckets(buckets, 0, -1);
  }
  yield open;
}

function* readRollUp(history: History, series: Series, range: Range, tier: RollUp): Generator<Buckets> {
  const width = WIDTH[tier];
  const lastBucket = Math.floor(range.to / width) * width;
  for (let cursor = Math.floor(range.from / width) * width; cursor <= lastBucket; ) {
    const chunk = history.chunks.from(series, tier, cursor);
    const until = Math.min(chunk?.last ?? lastBucket, lastBucket) + width;
    const all = chunk ? decodeBuckets(chunk.data) : noBuckets();
    const stored = sliceBuckets(all, firstFrom(all.times, cursor), firstFrom(all.times, until));
    yield mergeBuckets(stored, rollPoints(between(history.heads.get(series), cursor, until), width));
    cursor = until;
  }
}

function between(points: Points | undefined, from: number, until: number): Points {
  return points ? slicePoints(points, firstFrom(points.times, from), firstFrom(points.times, until)) : noPoints();
}
