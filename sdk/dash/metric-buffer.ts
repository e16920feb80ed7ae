import type { MetricPoint } from "../protocol/dash.js";

/** Each is 0 if the window holds no point. */
export interface Aggregation {
  avg: number;
  min: number;
  max: number;
  sum: number;
  count: number;
}

interface Stream {
  /** In order of time. */
  points: MetricPoint[];
  byId: Map<string, MetricPoint>;
}

const MAX_STREAMS = 1000;
const MAX_POINTS = 500_000;

/** The newest points of each stream. With too many streams the quietest goes; with too many points the longest shrinks. */
export class MetricBuffer {
  /** Least recently written first. */
  readonly #streams = new Map<string, Stream>();
  readonly #perStream: number;
  #size = 0;

  constructor(perStream: number) {
    this.#perStream = perStream;
  }

  streamIds(): string[] {
    return [...this.#streams.keys()].sort();
  }

  points(streamId: string): MetricPoint[] {
    return [...(this.#streams.get(streamId)?.points ?? [])];
  }

  find({ streamId, id }: MetricPoint): MetricPoint | undefined {
    return this.#streams.get(streamId)?.byId.get(id);
  }

  /** Returns false if the point is too old to be kept. */
  add(point: MetricPoint): boolean {
    const stream: Stream = this.#streams.get(point.streamId) ?? { points: [], byId: new Map() };
    this.#streams.delete(point.streamId);
    this.#streams.set(point.streamId, stream);
    const { points, byId } = stream;
    points.splice(points.findLastIndex((other) => other.timestamp <= point.timestamp) + 1, 0, point);
    byId.set(point.id, point);
    this.#size++;
    if (points.length > this.#perStream) this.#dropOldest(stream);
    this.#keepWithinLimits();
    return byId.has(point.id);
  }

  remove(point: MetricPoint): void {
    const stream = this.#streams.get(point.streamId);
    if (stream?.byId.get(point.id) !== point) return;
    stream.byId.delete(point.id);
    stream.points.splice(stream.points.lastIndexOf(point), 1);
    this.#size--;
    if (stream.points.length === 0) this.#streams.delete(point.streamId);
  }

  aggregate(streamId: string, since: number): Aggregation {
    const values = this.points(streamId).flatMap(({ timestamp, value }) => (timestamp >= since ? value : []));
    if (values.length === 0) return { avg: 0, min: 0, max: 0, sum: 0, count: 0 };
    const sum = values.reduce((total, value) => total + value);
    const min = values.reduce((least, value) => Math.min(least, value));
    const max = values.reduce((most, value) => Math.max(most, value));
    return { avg: sum / values.length, min, max, sum, count: values.length };
  }

  #dropOldest({ points, byId }: Stream): void {
    byId.delete(points.shift()?.id ?? "");
    this.#size--;
  }

  #keepWithinLimits(): void {
    if (this.#streams.size > MAX_STREAMS) {
      const [quietest] = this.#streams;
      this.#size -= quietest?.[1].points.length ?? 0;
      this.#streams.delete(quietest?.[0] ?? "");
    }
    if (this.#size <= Math.max(MAX_POINTS, this.#perStream)) return;
    const streams = [...this.#streams.values()];
    const longest = streams.reduce((most, stream) => (stream.points.length > most.points.length ? stream : most));
    for (let left = Math.ceil(longest.points.length / 10); left > 0; left--) this.#dropOldest(longest);
  }
}
