import type { Tags } from "../../../sdk/protocol/dash.js";
import type { Points } from "./runs.js";

const INTERVALS_KEPT = 8;
const MOST_TIES = 1000;

/** A panel's streams, by id. */
export interface StreamSet {
  scope: string;
  panelId: string;
  streams: Map<string, Stream>;
  seriesCount: number;
}

export interface Stream {
  owner: StreamSet;
  streamId: string;
  /** Tells it from every other stream of this run, deleted ones included. */
  serial: number;
  /** By `tagsKey`. */
  series: Map<string, Series>;
}

/** A stream's points with one set of tags. */
export class Series {
  unit: string | undefined;
  label: string | undefined;
  binary = false;
  /** What its chunks take on disk. */
  bytes = 0;
  lastTime = 0;
  lastValue = 0;
  /** The times between its latest points. */
  intervals: number[] = [];
  private lastAsked = 0;
  private ties = 0;

  constructor(
    readonly key: number,
    readonly stream: Stream,
    readonly tags: Tags | undefined,
  ) {}

  /** The usual time between points: the longest of late, leaving out one that may have been an outage. */
  get interval(): number | null {
    const sorted = this.intervals.toSorted((a, b) => b - a);
    return sorted[sorted.length > 2 ? 1 : 0] ?? null;
  }

  /** The time at which to store a point. A chunk never splits a millisecond, so a crowd in one spills into the next. */
  placeFor(time: number): number {
    this.ties = time === this.lastAsked ? this.ties + 1 : 0;
    this.lastAsked = time;
    return time + Math.floor(this.ties / MOST_TIES);
  }

  noteNewest(time: number, value: number): void {
    if (this.lastTime > 0 && time > this.lastTime && this.intervals.push(time - this.lastTime) > INTERVALS_KEPT) {
      this.intervals.shift();
    }
    this.lastTime = time;
    this.lastValue = value;
  }
}

/** A series' points that are in the journal but not yet in chunks. */
export interface Head extends Points {
  /** The journal row of its first point. */
  firstRow: number;
  /** How many points the history had taken before that one. */
  firstCount: number;
  /** When it began, by the steady clock. */
  began: number;
}

/** The same text for the same tags, in whatever order they came. */
export function tagsKey(tags: Tags | undefined): string {
  return tags ? JSON.stringify(Object.entries(tags).sort(([a], [b]) => (a < b ? -1 : 1))) : "[]";
}

/** The series of a stream that has the newest point. */
export function newestOf(series: Iterable<Series>): Series | undefined {
  let newest: Series | undefined;
  for (const one of series) if (!newest || one.lastTime > newest.lastTime) newest = one;
  return newest;
}
