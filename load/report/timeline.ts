import { type Interval, type PackedTally, Tally } from "../metrics/tally.js";

const MOST_POINTS = 240;
const MOST_SERIES = 40;

interface Point {
  fromMs: number;
  toMs: number;
  packed: PackedTally;
}

/** A run of any length in a fixed number of points: when they are used up, neighbours merge, histograms and all. */
export class Timeline {
  private points: Point[] = [];
  private readonly charted = new Set<string>();
  private widthMs = 1000;

  get endMs(): number {
    return this.points.at(-1)?.toMs ?? 0;
  }

  add({ fromMs, toMs, tally }: Interval): void {
    const kept = new Tally();
    for (const [key, series] of tally.series) {
      if (this.charted.size < MOST_SERIES && !key.startsWith("checks{")) this.charted.add(key);
      if (this.charted.has(key)) kept.series.set(key, series);
    }
    this.append({ fromMs, toMs, packed: kept.pack() });
    if (this.points.length <= MOST_POINTS) return;
    this.widthMs *= 2;
    for (const point of this.points.splice(0)) this.append(point);
  }

  *read(): Generator<Omit<Interval, "warmup">> {
    for (const { fromMs, toMs, packed } of this.points) yield { fromMs, toMs, tally: Tally.unpack(packed) };
  }

  private append(point: Point): void {
    const last = this.points.at(-1);
    // A sliver, such as the end of a run, would give a wild rate of its own.
    if (!last || (last.toMs - last.fromMs > 0.75 * this.widthMs && point.toMs - point.fromMs > 500)) {
      this.points.push(point);
      return;
    }
    const tally = Tally.unpack(last.packed);
    tally.merge(Tally.unpack(point.packed));
    last.toMs = point.toMs;
    last.packed = tally.pack();
  }
}
