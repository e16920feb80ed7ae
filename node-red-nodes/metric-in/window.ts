import type { Aggregation, MetricPoint } from "../../sdk/index.js";

const MOST_POINTS = 10_000;

type Point = Pick<MetricPoint, "id" | "value" | "timestamp">;

/** The newest readings of one stream. It goes by their own times, so readings that were spooled fall in place. */
export class RollingWindow {
  readonly #points: Point[] = [];
  readonly #ids = new Set<string>();

  constructor(private readonly span: number) {}

  /** A point that history repeats after a reconnection counts once. */
  add({ id, value, timestamp }: Point): void {
    if (this.#ids.has(id)) return;
    const points = this.#points;
    this.#ids.add(id);
    points.splice(points.findLastIndex((other) => other.timestamp <= timestamp) + 1, 0, { id, value, timestamp });
    const since = (points.at(-1)?.timestamp ?? timestamp) - this.span;
    const stale = Math.max(
      points.findIndex((point) => point.timestamp > since),
      points.length - MOST_POINTS,
    );
    for (const point of points.splice(0, stale)) this.#ids.delete(point.id);
  }

  aggregate(): Aggregation {
    let [sum, min, max] = [0, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
    for (const { value } of this.#points) {
      sum += value;
      min = Math.min(min, value);
      max = Math.max(max, value);
    }
    const count = this.#points.length;
    return { avg: sum / count, min, max, sum, count };
  }
}
