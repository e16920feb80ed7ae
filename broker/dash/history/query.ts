import type { HistorySeries, StreamHistory } from "../../../sdk/protocol/dash-rest.js";
import { DashError } from "../errors.js";
import type { History } from "./history.js";
import { type Range, readBuckets, readPoints } from "./read.js";
import { chooseResolution, type Resolution, resolutionOfStep } from "./resolution.js";
import { at, type Buckets } from "./runs.js";
import { newestOf, type Series, type Stream } from "./series.js";

/** A `HistoryQuery`, checked, with its times in milliseconds. */
export interface Query extends Range {
  /** 0 for raw points; undefined leaves it to `points`. */
  step: number | undefined;
  points: number;
  /** The values that each tag may have. */
  tags: ReadonlyMap<string, readonly string[]>;
}

export interface Plan extends Resolution {
  stream: Stream;
  series: Series[];
}

/** The most points or buckets in one JSON answer, which is built in memory. */
const MAX_ROWS = 250_000;

/** What to read of each stream. */
export function* plan(history: History, streams: readonly Stream[], query: Query): Generator<void, Plan[]> {
  const matches = ({ tags = {} }: Series) =>
    [...query.tags].every(([key, values]) => values.some((value) => tags[key] === value));
  const chosen = streams.map((stream) => ({ stream, series: [...stream.series.values()].filter(matches) }));
  const points = Math.min(query.points, Math.floor(MAX_ROWS / chosen.flatMap(({ series }) => series).length));
  const plans: Plan[] = [];
  for (const { stream, series } of chosen) {
    const resolution =
      query.step === undefined
        ? yield* chooseResolution(history, series, query, points)
        : resolutionOfStep(history, series, query, query.step);
    plans.push({ stream, series, ...resolution });
  }
  return plans;
}

/** A series' rows, a chunk's worth at a time. A raw point is a bucket of one. */
export function* rowsOf(
  history: History,
  series: Series,
  range: Range,
  { tier, step }: Resolution,
): Generator<Buckets> {
  if (step > 0) return yield* readBuckets(history, series, range, tier, step);
  for (const { times, values } of readPoints(history, series, range)) {
    yield { times, min: values, max: values, sum: values, count: values.map(() => 1) };
  }
}

export function averageOf({ min, max, sum, count }: Buckets, index: number): number {
  // Rounding can put the mean of equal values just outside them.
  return Math.min(at(max, index), Math.max(at(min, index), at(sum, index) / at(count, index)));
}

export function* answer(history: History, streams: readonly Stream[], query: Query): Generator<void, StreamHistory[]> {
  const answers: StreamHistory[] = [];
  let room = MAX_ROWS;
  for (const each of yield* plan(history, streams, query)) {
    const found: HistorySeries[] = [];
    for (const series of each.series) {
      const runs: Buckets[] = [];
      for (const run of rowsOf(history, series, query, each)) {
        room -= run.times.length;
        if (room < 0) {
          const remedy = "ask for a shorter range, a coarser resolution, or format=csv, which has no limit";
          throw new DashError(400, `The answer would hold over ${MAX_ROWS} points: ${remedy}.`);
        }
        if (run.times.length > 0) runs.push(run);
        yield;
      }
      if (runs.length > 0) found.push(columnsOf(series, runs, each.step));
    }
    const unit = newestOf(each.stream.series.values())?.unit ?? null;
    answers.push({
      streamId: each.stream.streamId,
      unit,
      from: query.from,
      to: query.to,
      step: each.step,
      series: found,
    });
  }
  return answers;
}

function columnsOf(series: Series, runs: Buckets[], step: number): HistorySeries {
  const timestamps = runs.flatMap((run) => run.times);
  return {
    tags: series.tags ?? {},
    gap: 2.5 * Math.max(step, usualDistance(timestamps) ?? series.interval ?? 0, 400),
    timestamps,
    avg: runs.flatMap((run) => run.times.map((_, index) => averageOf(run, index))),
    min: runs.flatMap((run) => run.min),
    max: runs.flatMap((run) => run.max),
    sum: runs.flatMap((run) => run.sum),
    count: runs.flatMap((run) => run.count),
  };
}

/** The distance that three in four neighbours stay within, if there are enough of them to tell. */
function usualDistance(times: number[]): number | undefined {
  if (times.length < 4) return undefined;
  const distances = Float64Array.from(times.slice(1), (time, index) => time - at(times, index)).sort();
  return distances[Math.floor((distances.length - 1) * 0.75)];
}
