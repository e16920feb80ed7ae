import type { Tags } from "../../../sdk/protocol/dash.js";
import type { HistorySeries } from "../../../sdk/protocol/dash-rest.js";

export function tagsName(tags: Tags = {}): string {
  const pairs = Object.entries(tags).sort(([a], [b]) => (a < b ? -1 : 1));
  return pairs.map(([key, value]) => `${key}: ${value}`).join(", ");
}

/** One line of a chart: history from the hub, and the live points that follow it, in columns. */
export class Trace {
  times: number[] = [];
  avg: number[] = [];
  min: number[] = [];
  max: number[] = [];
  count: number[] = [];
  /** Rows further apart than this have missing data between them. */
  gap = 0;
  last: { value: number; timestamp: number } | undefined;

  constructor(
    readonly name: string,
    /** The width of a row; 0 while each is one point. */
    public step: number,
  ) {}

  static of({ tags, gap, timestamps, avg, min, max, count }: HistorySeries, step: number): Trace {
    const last = { value: avg.at(-1) ?? 0, timestamp: timestamps.at(-1) ?? 0 };
    return Object.assign(new Trace(tagsName(tags), step), { times: timestamps, avg, min, max, count, gap, last });
  }

  /** Past `mostRows`, neighbours are merged, so that a page left open holds and draws a bounded amount. */
  add(timestamp: number, value: number, mostRows: number): void {
    if (!this.last || timestamp >= this.last.timestamp) this.last = { value, timestamp };
    this.merge(timestamp, value, value, value, 1);
    while (this.times.length > mostRows) this.coarsen();
  }

  /** Forgets what lies before a time, but for the row that a line enters from. */
  trim(from: number): void {
    const first = this.times.findIndex((time) => time >= from);
    const surplus = (first < 0 ? this.times.length : first) - 1;
    if (surplus > 0) for (const column of this.columns) column.splice(0, surplus);
  }

  private get columns(): number[][] {
    return [this.times, this.avg, this.min, this.max, this.count];
  }

  private merge(timestamp: number, avg: number, min: number, max: number, count: number): void {
    const time = this.step > 0 ? Math.floor(timestamp / this.step) * this.step : timestamp;
    let index = this.times.length;
    while (index > 0 && (this.times[index - 1] ?? 0) >= time) index--;
    if (this.times[index] !== time) {
      const row = [time, avg, min, max, count];
      for (const [place, column] of this.columns.entries()) column.splice(index, 0, row[place] ?? 0);
    } else if (this.step > 0) {
      const total = (this.count[index] ?? 0) + count;
      const mean = this.avg[index] ?? avg;
      this.avg[index] = mean + (avg - mean) * (count / total);
      this.min[index] = Math.min(this.min[index] ?? min, min);
      this.max[index] = Math.max(this.max[index] ?? max, max);
      this.count[index] = total;
    }
  }

  private coarsen(): void {
    const { times, avg, min, max, count } = this;
    // By the usual distance, not the whole span: one point from long ago must not blur all the rest.
    const distances = times.slice(1).map((time, index) => time - (times[index] ?? 0));
    const usual = distances.sort((a, b) => a - b)[distances.length >> 1] ?? 1;
    this.step = this.step > 0 ? this.step * 2 : Math.ceil(usual * 2);
    Object.assign(this, { times: [], avg: [], min: [], max: [], count: [] });
    for (const [row, time] of times.entries()) {
      this.merge(time, avg[row] ?? 0, min[row] ?? 0, max[row] ?? 0, count[row] ?? 1);
    }
  }
}

type Cells = (number | null)[];

/** Times, means, minima and maxima, with a row of nulls wherever data is missing. */
export function withGaps(trace: Trace, leastGap: number): [number[], Cells, Cells, Cells] {
  const gap = Math.max(trace.gap, leastGap, 2.5 * trace.step);
  const [times, avg, min, max]: [number[], Cells, Cells, Cells] = [[], [], [], []];
  const push = (time: number, row: number) => {
    times.push(time);
    avg.push(trace.avg[row] ?? null);
    min.push(trace.min[row] ?? null);
    max.push(trace.max[row] ?? null);
  };
  for (const [row, time] of trace.times.entries()) {
    const before = trace.times[row - 1] ?? time;
    if (time - before > gap) push((before + time) / 2, -1);
    push(time, row);
  }
  return [times, avg, min, max];
}
