import { setMaxListeners } from "node:events";
import { type Interval, Tally } from "./metrics/tally.js";
import { judge, type Threshold } from "./metrics/thresholds.js";
import { PluginEvents } from "./plugins/events.js";
import type { EventPlugin, TestContext } from "./plugins/types.js";
import { type Baseline, compare } from "./report/baseline.js";
import { type Progress, progressLine } from "./report/progress.js";
import { ExitCode, figuresOf, type Names, type Outcome, type Results } from "./report/results.js";
import type { Sample } from "./report/series-file.js";

/** What a job is given while it runs. */
export interface Run {
  /** Asks it to wind down. */
  signal: AbortSignal;
  warmupMs: number;
  events: PluginEvents;
  accept(interval: Interval): void;
  say(line: string): void;
}

/** A source of load: a script here, a script on workers, or a fleet. */
export interface Job {
  title: string;
  names: Names;
  context: TestContext;
  thresholds: readonly Threshold[];
  perform(run: Run): Promise<Outcome>;
}

export interface Audience {
  warmupMs: number;
  baseline?: Baseline;
  plugins: readonly EventPlugin[];
  progress: Progress;
  interrupt: AbortSignal;
  onInterval(interval: Interval, sample: Sample): void;
}

/** Runs a job: adds up its intervals, shows them, watches the thresholds, and gives the verdict. */
export class Conductor {
  private readonly totals = new Tally();
  private readonly stop = new AbortController();
  private readonly events: PluginEvents;
  private startedAt = Date.now();
  private elapsedMs = 0;
  private warmedMs = 0;
  private crossed: Threshold | undefined;

  constructor(
    private readonly job: Job,
    private readonly audience: Audience,
  ) {
    this.events = new PluginEvents(audience.plugins, (text) => {
      if (!this.totals.notes.warning.has(text)) audience.progress.say(text);
      this.totals.note("warning", text);
    });
    setMaxListeners(0, this.stop.signal);
    audience.interrupt.addEventListener("abort", () => this.stop.abort());
  }

  async conduct(): Promise<Results> {
    const { job, events, audience } = this;
    const say = (line: string) => {
      audience.progress.say(line);
      void events.tell("onProgress", line);
    };
    try {
      await events.tell("onTestStart", job.context);
      say(job.title);
      this.startedAt = Date.now();
      const accept = (interval: Interval) => this.accept(interval);
      const outcome = await job.perform({ signal: this.stop.signal, warmupMs: audience.warmupMs, events, accept, say });
      const results = this.resultsOf(outcome);
      await events.tell("onTestEnd", job.context, structuredClone(results));
      return results;
    } finally {
      audience.progress.clear();
      await events.tell("destroy");
    }
  }

  private accept(interval: Interval): void {
    const { fromMs, toMs, warmup, tally } = interval;
    const { totals, audience, events } = this;
    this.elapsedMs = toMs;
    if (warmup) {
      this.warmedMs = toMs;
      totals.mergeNotes(tally, "fault");
      totals.mergeNotes(tally, "warning");
    } else totals.merge(tally);
    const time = new Date(this.startedAt + toMs).toISOString();
    const [elapsed, seconds] = [Math.round(toMs) / 1000, Math.round(toMs - fromMs) / 1000];
    const sample = { time, elapsed, seconds, warmup, ...figuresOf(tally) };
    audience.onInterval(interval, sample);
    void events.tell("onSample", sample);
    if (seconds >= 0.5) {
      const line = progressLine(interval, totals, this.job.names);
      audience.progress.show(line, toMs);
      void events.tell("onProgress", line);
    }
    this.crossed ??= this.job.thresholds.find((threshold) => this.callsForAbort(threshold));
    if (this.crossed) this.stop.abort();
  }

  private callsForAbort(threshold: Threshold): boolean {
    if (threshold.abortAfterMs === undefined || this.elapsedMs < threshold.abortAfterMs) return false;
    const { ok, value } = judge(threshold, this.totals, this.elapsedMs - this.warmedMs);
    return !ok && value !== null;
  }

  private resultsOf(outcome: Outcome): Results {
    const { totals, job, crossed } = this;
    const { baseline, interrupt, warmupMs } = this.audience;
    const totalDurationMs = Math.round(outcome.durationMs ?? this.elapsedMs);
    const measuredMs = Math.max(0, totalDurationMs - Math.round(this.warmedMs));
    const errors = [...totals.notes.error].sort(([, a], [, b]) => b - a);
    const thresholds =
      outcome.thresholds ??
      job.thresholds.map((each) => ({ ...judge(each, totals, measuredMs), ...(each === crossed && { ok: false }) }));
    const warnings = [...new Set([...totals.notes.warning.keys(), ...(outcome.warnings ?? [])])];
    if (warmupMs > 0 && measuredMs === 0) warnings.push("The run ended within --warmup, so nothing was measured.");
    const results: Results = {
      ...figuresOf(totals),
      totalIterations: totals.sum(job.names.work),
      totalVUs: outcome.totalVUs,
      totalDurationMs,
      errors: errors.map(([text]) => text),
      errorCounts: Object.fromEntries(errors),
      title: job.title,
      startedAt: new Date(this.startedAt).toISOString(),
      measuredMs,
      throughput: measuredMs > 0 ? (1000 * totals.sum(job.names.work)) / measuredMs : 0,
      errorRate: totals.series.get(job.names.failed)?.mean ?? 0,
      thresholds,
      warnings,
      failures: [...(outcome.failures ?? []), ...[...totals.notes.fault.keys()].map((text) => `Script error: ${text}`)],
      stoppedBy: crossed
        ? `the threshold ${crossed.selector.key} ${crossed.rule}`
        : interrupt.aborted
          ? "a signal"
          : undefined,
      ...outcome.findings,
      exitCode: ExitCode.passed,
    };
    return { ...results, baseline: baseline && compare(baseline, results), ...this.verdictOn(results, outcome) };
  }

  private verdictOn(results: Results, outcome: Outcome): Pick<Results, "exitCode"> & Partial<Results> {
    if (outcome.failures?.length) return { exitCode: ExitCode.failed };
    if (results.failures.length > 0) return { exitCode: ExitCode.script };
    if (results.thresholds.some(({ ok }) => !ok)) return { exitCode: ExitCode.threshold };
    if (this.audience.interrupt.aborted) return { exitCode: ExitCode.interrupted };
    if (results.errorRate < 1 || results.breakpoint) return { exitCode: ExitCode.passed };
    return { exitCode: ExitCode.script, failures: [`Every iteration failed, most with: ${results.errors[0]}`] };
  }
}
