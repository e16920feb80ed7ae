import { performance } from "node:perf_hooks";
import type { Kind } from "./series.js";
import { type Interval, type NoteKind, Tally } from "./tally.js";
import type { Selector } from "./thresholds.js";

export type Tags = Readonly<Record<string, unknown>>;

export interface RecorderOptions {
  /** The tagged parts of metrics that get a series of their own. */
  selectors: readonly Selector[];
  warmupMs: number;
  onInterval(interval: Interval): void;
}

/** The share of an interval for which the event loop worked, above which it cannot have kept time. */
export const SATURATED = 0.9;
const MOST_METRICS = 500;

const BOTTLENECK =
  "The load generator was the bottleneck: its core was over 90% busy, so it sent less than it could have, and " +
  "latencies include its own delay. Ask less of one process, or use more workers or a faster machine.";

/** Takes the samples of one process, and hands them on each second. It keeps nothing that it has handed on. */
export class Recorder {
  warming: boolean;
  /** Gauges to be read at the end of each interval. */
  readonly probes = new Map<string, () => number>();
  private readonly began = performance.now();
  private readonly metrics = new Map<string, { kind: Kind; selectors: Selector[] }>();
  private tally = new Tally();
  private fromMs = 0;
  private saturatedMs = 0;
  private loop = performance.eventLoopUtilization();
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly options: RecorderOptions) {
    this.warming = options.warmupMs > 0;
    this.schedule();
  }

  get elapsedMs(): number {
    return performance.now() - this.began;
  }

  /** Each value of the tag `splitBy` gets a series of its own, as if a threshold had named it. */
  add(kind: Kind, name: string, value: number, tags?: Tags, splitBy?: string): void {
    const metric = this.metrics.get(name) ?? this.define(kind, name);
    if (!metric) return;
    if (metric.kind !== kind) throw new TypeError(`"${name}" is a ${metric.kind}, so give this ${kind} another name`);
    this.tally.open(name, kind).add(value);
    if (!tags) return;
    for (const { key, wanted } of metric.selectors) {
      if (wanted.every(([tag, text]) => String(tags[tag]) === text)) this.tally.open(key, kind).add(value);
    }
    const part = splitBy && `${name}{${splitBy}:${String(tags[splitBy]).slice(0, 200)}}`;
    if (part && !metric.selectors.some(({ key }) => key === part)) this.add(kind, part, value);
  }

  note(kind: NoteKind, text: string): void {
    this.tally.note(kind, text);
  }

  /** Ends the interval now. */
  cut(): void {
    const toMs = this.elapsedMs;
    for (const [name, read] of this.probes) this.add("gauge", name, read());
    this.watchLoop(toMs);
    const interval = { fromMs: this.fromMs, toMs, warmup: this.warming, tally: this.tally };
    this.tally = new Tally();
    this.fromMs = toMs;
    this.warming = toMs < this.options.warmupMs;
    this.options.onInterval(interval);
  }

  stop(): void {
    clearTimeout(this.timer);
    this.cut();
  }

  private define(kind: Kind, name: string) {
    if (this.metrics.size >= MOST_METRICS) {
      this.note(
        "warning",
        `Metrics and checks after the first ${MOST_METRICS} names were left out. Keep ids out of names.`,
      );
      return undefined;
    }
    const metric = {
      kind,
      selectors: this.options.selectors.filter((each) => each.metric === name && each.key !== name),
    };
    this.metrics.set(name, metric);
    return metric;
  }

  private schedule(): void {
    const second = (Math.floor(this.fromMs / 1000) + 1) * 1000;
    const due = this.warming ? Math.min(second, this.options.warmupMs) : second;
    const tick = () => {
      // A timer may fire a little early.
      if (this.elapsedMs >= due) this.cut();
      this.schedule();
    };
    this.timer = setTimeout(tick, Math.ceil(due - this.elapsedMs));
  }

  private watchLoop(toMs: number): void {
    const now = performance.eventLoopUtilization();
    const { utilization } = performance.eventLoopUtilization(now, this.loop);
    this.loop = now;
    const ms = toMs - this.fromMs;
    if (ms < 500) return;
    this.tally.open("generator_busy", "gauge").add(utilization);
    if (utilization < SATURATED || this.warming) return;
    this.saturatedMs += ms;
    if (this.saturatedMs > Math.min(2500, toMs / 2)) this.note("warning", BOTTLENECK);
  }
}
