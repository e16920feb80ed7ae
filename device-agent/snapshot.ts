import type { Stream } from "./streams.js";

export interface Snapshot {
  readings: {
    streamId: string;
    value: number;
    unit?: string;
    tags?: Record<string, string>;
    timestamp: number;
    label?: string;
  }[];
  unavailable: { streamId: string; reason: string; label?: string }[];
}

/** Each stream's latest reading, or why it has none. */
export function snapshotOf(streams: Stream[]): Snapshot {
  const origin = Date.now() - performance.now();
  return {
    readings: streams.flatMap(({ id, latest, fault, unit, tags, label }) =>
      latest && fault === undefined
        ? { streamId: id, value: latest.value, unit, tags, timestamp: Math.round(origin + latest.at), label }
        : [],
    ),
    unavailable: streams.flatMap(({ id, fault, label }) =>
      fault === undefined ? [] : { streamId: id, reason: fault, label },
    ),
  };
}
