import type { StreamInfo } from "../../../sdk/protocol/dash-rest.js";
import type { Span } from "../charts/plot.js";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const LONGEST = 1826 * DAY;
const SHORTEST_ZOOM = 1000;

export const RANGES = new Map([
  ["5m", 5 * MINUTE],
  ["1h", HOUR],
  ["24h", DAY],
  ["7d", 7 * DAY],
  ["30d", 30 * DAY],
  ["1y", 365 * DAY],
  ["5y", LONGEST],
]);

/** The last so many milliseconds, which `fit` narrows to the data that there is; or a stretch of the past. */
export type Range = { length: number; fit: boolean } | Span;

/** `1h`, or `<from>-<to>`. Anything else means `auto`. */
export function rangeOf(text: string, streams: readonly StreamInfo[], now: number): Range {
  const [, from, to] = /^(\d{1,15})-(\d{1,15})$/.exec(text)?.map(Number) ?? [];
  if (from !== undefined && to !== undefined && from < to) return { from, to };
  const length = RANGES.get(text);
  return length ? { length, fit: false } : { length: automaticLength(streams, now), fit: true };
}

/** Long enough for a few hundred points of the typical stream, and to reach a device that has fallen silent. */
function automaticLength(streams: readonly StreamInfo[], now: number): number {
  const intervals = streams.flatMap(({ interval }) => interval ?? []).sort((a, b) => a - b);
  const typical = Math.min(DAY, 300 * (intervals[intervals.length >> 1] ?? DAY));
  const newest = Math.max(0, ...streams.map(({ last }) => last?.timestamp ?? 0));
  const wanted = Math.max(typical, newest ? 1.5 * (now - newest) : 0);
  return [...RANGES.values()].find((length) => length >= wanted) ?? LONGEST;
}

export function spanOf(range: Range, now: number, earliest: number): Span {
  if ("from" in range) return range;
  const start = range.fit && earliest <= now ? Math.min(earliest, now - MINUTE) : 0;
  return { from: Math.max(now - range.length, start), to: now };
}

/** A span as `rangeOf` reads it, kept between 1970 and now. */
export function spanText({ from, to }: Span, now: number): string {
  const length = Math.min(Math.max(to - from, SHORTEST_ZOOM), LONGEST);
  const end = Math.max(Math.min(from + length, now), length);
  return `${Math.round(end - length)}-${Math.round(end)}`;
}
