import type { VuMetrics } from "../plugins/types.js";

const MOST_SAMPLES = 1000;
const MOST_NAMES = 100;
const MOST_ERRORS = 100;

/** One user's own figures, for plugins. Each timer keeps an even random sample of its values. */
export class VuLog {
  private readonly timers = new Map<string, { seen: number; samples: number[] }>();
  private readonly counters = new Map<string, number>();
  private readonly errors: string[] = [];

  time(name: string, ms: number): void {
    if (!this.timers.has(name) && this.timers.size < MOST_NAMES) this.timers.set(name, { seen: 0, samples: [] });
    const timer = this.timers.get(name);
    if (!timer) return;
    const place = ++timer.seen <= MOST_SAMPLES ? timer.seen - 1 : Math.floor(Math.random() * timer.seen);
    if (place < MOST_SAMPLES) timer.samples[place] = ms;
  }

  count(name: string, amount: number): void {
    if (this.counters.has(name) || this.counters.size < MOST_NAMES) {
      this.counters.set(name, (this.counters.get(name) ?? 0) + amount);
    }
  }

  fail(text: string): void {
    if (this.errors.length < MOST_ERRORS) this.errors.push(text);
  }

  read(vuId: number, iterations: number): VuMetrics {
    const timers = Object.fromEntries([...this.timers].map(([name, { samples }]) => [name, samples]));
    return { vuId, timers, counters: Object.fromEntries(this.counters), iterations, errors: this.errors };
  }
}
