import { REPLAY_MS } from "../../../sdk/protocol/dash.js";
import type { Chunk, Chunks, Tier } from "./chunks.js";
import { decodeBuckets, decodeIds, decodePoints, encodeBuckets, encodeIds, encodePoints, entriesIn } from "./codec.js";
import {
  at,
  firstFrom,
  mergeBuckets,
  mergePoints,
  type Points,
  rollPoints,
  sliceBuckets,
  slicePoints,
} from "./runs.js";
import type { Series } from "./series.js";

export const DAY_MS = 86_400_000;
export const WIDTH = { minute: 60_000, hour: 3_600_000 } as const;
export type RollUp = keyof typeof WIDTH;

/** How many entries fill a chunk, and the most time that it covers, since it expires as a whole. */
const FULL = {
  raw: { entries: 1024, span: DAY_MS },
  minute: { entries: 360, span: 3 * DAY_MS },
  hour: { entries: 240, span: 30 * DAY_MS },
};

interface Shape<Run> {
  slice(run: Run, from: number, to: number): Run;
  mergeInto(chunk: Chunk, run: Run): Run;
  save(run: Run, first: number, last: number, replaced: Chunk | undefined): void;
}

/** Merges points into a series' raw chunks and into both of its roll-ups. */
export function fold(chunks: Chunks, series: Series, points: Points, now: number): void {
  foldTier(chunks, series, "raw", points, {
    slice: slicePoints,
    mergeInto: (chunk, run) => mergePoints(pointsWithIds(chunks, series, chunk), run),
    save(run, first, last, replaced) {
      chunks.put(series, "raw", { first, last, data: encodePoints(run) }, replaced);
      const oldIds = replaced && idsChunk(chunks, series, replaced);
      if (last >= now - REPLAY_MS) {
        const ids = run.ids.fill("", 0, firstFrom(run.times, now - REPLAY_MS));
        chunks.put(series, "ids", { first, last, data: encodeIds(ids) }, oldIds);
      } else if (oldIds) chunks.remove(series, "ids", oldIds);
    },
  });
  for (const tier of ["minute", "hour"] as const) {
    foldTier(chunks, series, tier, rollPoints(points, WIDTH[tier]), {
      slice: sliceBuckets,
      mergeInto: (chunk, run) => mergeBuckets(decodeBuckets(chunk.data), run),
      save: (run, first, last, replaced) =>
        chunks.put(series, tier, { first, last, data: encodeBuckets(run) }, replaced),
    });
  }
}

/** A raw chunk's points, with their ids if those are still kept. */
export function pointsWithIds(chunks: Chunks, series: Series, chunk: Chunk): Points {
  const ids = idsChunk(chunks, series, chunk);
  return { ...decodePoints(chunk.data), ids: ids ? decodeIds(ids.data) : [] };
}

function idsChunk(chunks: Chunks, series: Series, raw: Chunk): Chunk | undefined {
  const ids = chunks.upTo(series, "ids", raw.first);
  return ids?.first === raw.first ? ids : undefined;
}

function foldTier<Run extends { times: number[] }>(
  chunks: Chunks,
  series: Series,
  tier: Exclude<Tier, "ids">,
  fresh: Run,
  shape: Shape<Run>,
): void {
  const { entries, span } = FULL[tier];
  for (let from = 0; from < fresh.times.length; ) {
    const time = at(fresh.times, from);
    const next = chunks.after(series, tier, time);
    const to = next ? firstFrom(fresh.times, next.first) : fresh.times.length;
    let host = chunks.upTo(series, tier, time);
    if (host && time > host.last && (entriesIn(host.data) >= entries || time - host.first >= span)) host = undefined;
    const part = shape.slice(fresh, from, to);
    const run = host ? shape.mergeInto(host, part) : part;
    for (let start = 0; start < run.times.length; ) {
      const end = chunkEnd(run.times, start, entries, span);
      shape.save(
        shape.slice(run, start, end),
        at(run.times, start),
        at(run.times, end - 1),
        start === 0 ? host : undefined,
      );
      start = end;
    }
    from = to;
  }
}

/** A chunk may run over by half, so that a late point does not split off a scrap. Equal times stay together. */
function chunkEnd(times: readonly number[], start: number, entries: number, span: number): number {
  const byCount =
    times.length - start <= entries * 1.5 ? times.length : firstFrom(times, at(times, start + entries) + 1);
  return Math.min(byCount, firstFrom(times, at(times, start) + span));
}
