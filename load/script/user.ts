import type { Recorder } from "../metrics/recorder.js";
import type { PluginEvents } from "../plugins/events.js";
import { endsWithin } from "../time.js";
import { describe, isMistake } from "./faults.js";
import { type Metrics, metricsFor } from "./metrics.js";
import type { Plan, Scenario } from "./plan.js";
import { type Scope, scopes } from "./scope.js";
import type { Context, Hooks } from "./script.js";
import { VuLog } from "./vu-log.js";

/** What all the users of a process share. */
export interface Crowd {
  plan: Plan;
  recorder: Recorder;
  events: PluginEvents;
  totalVUs: number;
  present: Set<User>;
  /** The ids of all who have taken part. */
  seen: Set<number>;
  /** Gives a promise when it is the turn of timers and sockets. */
  breathe(): Promise<void> | undefined;
}

/** One virtual user, from its setup to its teardown. */
export class User {
  stopping = false;
  private readonly ctx: Context;
  private readonly scope: Scope;
  private readonly metrics: Metrics;
  private readonly log: VuLog | undefined;
  private readonly scoped: boolean;
  private readonly timers: NodeJS.Timeout[] = [];
  private giveUp = () => {};
  private state: "idle" | "iterating" | "gone" = "idle";
  private completed = 0;

  constructor(
    vuId: number,
    scenario: Scenario,
    private readonly hooks: Hooks,
    private readonly crowd: Crowd,
  ) {
    const { plan, recorder, events, totalVUs } = crowd;
    this.ctx = { vuId, totalVUs, state: {}, iteration: 0, scenario: scenario.name };
    const tags = { ...plan.tags, scenario: scenario.name, group: "", ...scenario.tags };
    this.scope = { tags, late: { timerMs: 0, requestMs: 0 } };
    this.log = events.wants("onVUComplete") ? new VuLog() : undefined;
    this.metrics = metricsFor(recorder, this.scope, this.log);
    this.scoped = "timeUnit" in scenario || plan.selectors.some(({ key }) => /^http_req.*\{/.test(key));
  }

  /** Sets up, does the work, and tears down whatever happened. Says whether the setup succeeded. */
  async live(work: () => Promise<void>): Promise<boolean> {
    const { events, present, seen, recorder } = this.crowd;
    const { vuId, totalVUs } = this.ctx;
    const givenUp = new Promise<undefined>((resolve) => {
      this.giveUp = () => resolve(undefined);
    });
    present.add(this);
    seen.add(vuId);
    await events.tell("onVUStart", vuId, totalVUs);
    const ready = await Promise.race([this.attempt("setup", true), givenUp]);
    if (ready) await Promise.race([work(), givenUp]);
    if (this.state === "iterating") recorder.add("counter", "interrupted_iterations", 1, this.scope.tags);
    this.state = "gone";
    for (const timer of this.timers) clearTimeout(timer);
    // After half a setup, a teardown may well trip over what is missing.
    await this.attempt("teardown", ready === true);
    present.delete(this);
    if (this.log) await events.tell("onVUComplete", this.log.read(vuId, this.completed));
    return ready !== false;
  }

  /** It starts no more iterations, and the one under way has this long to end. */
  stop(graceMs: number): void {
    this.stopping = true;
    if (this.state !== "gone") this.timers.push(setTimeout(this.giveUp, graceMs));
  }

  stopAfter(ms: number, graceMs: number): void {
    this.timers.push(setTimeout(() => this.stop(graceMs), ms));
  }

  async iterate(dueAt?: number): Promise<void> {
    const { recorder } = this.crowd;
    const { late, tags } = this.scope;
    const now = performance.now();
    late.timerMs = late.requestMs = now - (dueAt ?? now);
    this.state = "iterating";
    let failed = 0;
    try {
      await this.call(this.hooks.run);
    } catch (error) {
      failed = 1;
      if (this.state === "iterating") this.report(describe(error), isMistake(error));
    }
    if (this.state !== "iterating") return;
    this.state = "idle";
    this.ctx.iteration++;
    if (!recorder.warming) this.completed++;
    recorder.add("counter", "iterations", 1, tags);
    recorder.add("rate", "iteration_failed", failed, tags);
    recorder.add("trend", "iteration_duration", performance.now() - (dueAt ?? now), tags);
    await this.crowd.breathe();
  }

  private call(hook: Hooks["run"]): unknown {
    return this.scoped ? scopes.run(this.scope, hook, this.ctx, this.metrics) : hook(this.ctx, this.metrics);
  }

  private async attempt(name: "setup" | "teardown", reported: boolean): Promise<boolean> {
    const hook = this.hooks[name];
    const ms = this.crowd.plan[`${name}Timeout`];
    try {
      if (!hook || (await endsWithin(ms, this.call(hook)))) return true;
      if (reported) this.report(`${name} did not end within ${ms / 1000} s; options.${name}Timeout allows more`, true);
    } catch (error) {
      if (reported) this.report(`${name} failed: ${describe(error)}`, true);
    }
    return false;
  }

  private report(text: string, isFault: boolean): void {
    this.log?.fail(text);
    this.crowd.recorder.note("error", text);
    if (isFault) this.crowd.recorder.note("fault", text);
  }
}
