import type { MetricPoint } from "../../sdk/protocol/dash.js";

export const MOST_POINTS = 5000;

export type Point = MetricPoint & { label?: string; binary?: boolean };

/** Readings that travel together. They stay text from here on, so that a long backlog makes little garbage. */
export interface Round {
  /** A JSON array of points. */
  json: string;
  count: number;
  /** The clock's `bootTime` when the timestamps were made. */
  bootTime: number;
}

/** A round's JSON, with its timestamps moved by a step of the clock. */
export function shifted(json: string, stepMs: number): string {
  if (stepMs === 0) return json;
  const points: Point[] = JSON.parse(json);
  return JSON.stringify(points.map((point) => ({ ...point, timestamp: point.timestamp + stepMs })));
}

export function joined(arrays: string[]): string {
  return `[${arrays.map((json) => json.slice(1, -1)).join(",")}]`;
}

/** Splits a JSON array into arrays that each fit a size, as far as single points allow. */
export function fitted(json: string, mostBytes: number): string[] {
  if (Buffer.byteLength(json) <= mostBytes) return [json];
  const points: Point[] = JSON.parse(json);
  if (points.length < 2) return [json];
  const halves = [points.slice(0, points.length >> 1), points.slice(points.length >> 1)];
  return halves.flatMap((half) => fitted(JSON.stringify(half), mostBytes));
}
