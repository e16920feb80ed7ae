import { type Interval, Tally } from "../metrics/tally.js";

interface Slot extends Omit<Interval, "fromMs"> {
  /** The users that each worker had. */
  users: Map<number, number>;
}

const MOST_WAITING = 30;

/** Joins the workers' intervals, second by second. A second is passed on when every worker is past it. */
export class Merger {
  private readonly slots = new Map<number, Slot>();
  private readonly reached: number[];
  private fromMs = 0;

  constructor(
    workers: number,
    private readonly accept: (interval: Interval) => void,
  ) {
    this.reached = Array.from({ length: workers }, () => Number.NEGATIVE_INFINITY);
  }

  add(worker: number, toMs: number, warmup: boolean, tally: Tally): void {
    // The second in which the warm-up ends is two slots.
    const key = Math.round(toMs / 1000) + (warmup ? 0 : 0.5);
    const slot = this.slots.get(key) ?? { toMs, warmup, tally: new Tally(), users: new Map() };
    slot.toMs = Math.max(slot.toMs, toMs);
    slot.users.set(worker, Math.max(slot.users.get(worker) ?? 0, tally.series.get("vus")?.last ?? 0));
    tally.series.delete("vus");
    slot.tally.merge(tally);
    this.slots.set(key, slot);
    this.reached[worker] = key;
    this.flush();
  }

  end(worker: number): void {
    this.reached[worker] = Number.POSITIVE_INFINITY;
    this.flush();
  }

  private flush(): void {
    const complete = Math.min(...this.reached);
    for (const [key, { toMs, warmup, tally, users }] of [...this.slots].sort(([a], [b]) => a - b)) {
      if (key >= complete && this.slots.size <= MOST_WAITING) return;
      this.slots.delete(key);
      tally.open("vus", "gauge").add([...users.values()].reduce((sum, each) => sum + each, 0));
      const { fromMs } = this;
      this.fromMs = Math.max(fromMs, toMs);
      this.accept({ fromMs, toMs: this.fromMs, warmup, tally });
    }
  }
}
