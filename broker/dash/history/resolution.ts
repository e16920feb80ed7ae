import { decodeBuckets } from "./codec.js";
import { DAY_MS, type RollUp, WIDTH } from "./fold.js";
import type { History } from "./history.js";
import { type Range, readBuckets, readPoints } from "./read.js";
import { firstFrom } from "./runs.js";
import type { Series } from "./series.js";

/** What a query reads, and the width of the buckets that it makes; 0 gives the points themselves. */
export interface Resolution {
  tier: "raw" | RollUp;
  step: number;
}

/** Past this many raw points, minutes serve a chart well enough, provided that it gets this many of them. */
const DENSE_POINTS = 500_000;
const FEWEST_MINUTES = 10;

/** The coarsest tier that can give buckets of `step`, among those that still hold the range. */
export function resolutionOfStep(history: History, series: readonly Series[], range: Range, step: number): Resolution {
  if (step === 0 || step % WIDTH.minute !== 0) return { tier: "raw", step };
  const hours = step % WIDTH.hour === 0;
  const { minuteDays, hourDays } = history.config.retention;
  return {
    tier: hours && (hourDays >= minuteDays || !holds(history, series, range, "minute")) ? "hour" : "minute",
    step,
  };
}

/** The finest resolution that gives each series at most `points`, and that is quick to read. */
export function* chooseResolution(
  history: History,
  series: readonly Series[],
  range: Range,
  points: number,
): Generator<void, Resolution> {
  const ideal = (range.to - range.from + 1) / Math.max(1, points - 1);
  const atLeast = (tier: Resolution["tier"], width: number) => ({ tier, step: Math.ceil(ideal / width) * width });
  const hasRaw = holds(history, series, range, "raw");
  if (hasRaw && (yield* areFew(history, series, range, points))) return { tier: "raw", step: 0 };
  if (hasRaw && ideal < WIDTH.minute && !(yield* areDense(history, series, range))) {
    return atLeast("raw", ideal > 1000 ? 1000 : 1);
  }
  const byMinute = ideal < WIDTH.hour && holds(history, series, range, "minute");
  return byMinute ? atLeast("minute", WIDTH.minute) : atLeast("hour", WIDTH.hour);
}

/** Whether a tier still has all of a range. It has not if a coarser one remembers something earlier. */
function holds(history: History, all: readonly Series[], range: Range, tier: "raw" | "minute"): boolean {
  const { chunks, config, clock } = history;
  const kept = clock.now() - config.retention[`${tier}Days`] * DAY_MS;
  const coarserTiers: RollUp[] = tier === "raw" ? ["minute", "hour"] : ["hour"];
  return all.every((series) => {
    // A late point may sit in this tier long after its neighbours expired, so the retention counts too.
    const start = Math.max(kept, chunks.oldest(series, tier)?.first ?? Number.POSITIVE_INFINITY);
    const remembersEarlier = (coarser: RollUp) => {
      const from = Math.floor(range.from / WIDTH[coarser]) * WIDTH[coarser];
      const chunk = chunks.from(series, coarser, from);
      const times = chunk ? decodeBuckets(chunk.data).times : [];
      const earliest = times[firstFrom(times, from)];
      return earliest !== undefined && earliest <= range.to && earliest + WIDTH[coarser] <= start;
    };
    return range.from >= start || !coarserTiers.some(remembersEarlier);
  });
}

function* areFew(history: History, all: readonly Series[], range: Range, most: number): Generator<void, boolean> {
  for (const series of all) {
    let count = 0;
    for (const { times } of readPoints(history, series, range)) {
      count += times.length;
      if (count > most) return false;
      yield;
    }
  }
  return true;
}

function* areDense(history: History, all: readonly Series[], range: Range): Generator<void, boolean> {
  if (range.to - range.from < FEWEST_MINUTES * WIDTH.minute) return false;
  let total = 0;
  for (const series of all) {
    for (const { count } of readBuckets(history, series, range, "minute", DAY_MS)) {
      total += count.reduce((sum, points) => sum + points, 0);
    }
    yield;
  }
  return total > DENSE_POINTS;
}
