import type { Recorder, Tags } from "../metrics/recorder.js";
import type { Kind } from "../metrics/series.js";
import { type Scope, scopes } from "./scope.js";
import type { VuLog } from "./vu-log.js";

export type Metrics = ReturnType<typeof metricsFor>;

/** The `metrics` of one user. Its methods need no `this`, so a script may take them apart. */
export function metricsFor(recorder: Recorder, own: Scope, log: VuLog | undefined) {
  const scope = (): Scope => {
    const entered = scopes.getStore();
    // A callback on a socket that users share runs in the scope of whichever user opened it.
    return typeof entered === "object" && entered.late === own.late ? entered : own;
  };
  const tagged = (tags?: Tags): Tags => (tags ? { ...scope().tags, ...tags } : scope().tags);

  function add(kind: Kind, name: string, value: number, tags?: Tags): void {
    if (typeof name !== "string" || !/^[^{}]{1,200}$/.test(name)) {
      throw new TypeError(`a metric's name must be text of up to 200 characters, without braces, not ${String(name)}`);
    }
    if (!Number.isFinite(value))
      throw new TypeError(`"${name}" needs a finite number, not ${typeof value} ${String(value)}`);
    recorder.add(kind, name, value, tagged(tags));
    if (recorder.warming) return;
    if (kind === "trend") log?.time(name, value);
    else if (kind === "counter") log?.count(name, value);
  }

  function startTimer(): number {
    const start = performance.now() - own.late.timerMs;
    own.late.timerMs = 0;
    return start;
  }

  function checkOne(name: string, test: unknown, value: unknown, tags?: Tags): boolean {
    let outcome: unknown;
    try {
      outcome = typeof test === "function" ? test(value) : test;
    } catch {
      outcome = false;
    }
    if (outcome instanceof Promise) throw new TypeError(`the check "${name}" is a promise; await it first`);
    recorder.add("rate", "checks", outcome ? 1 : 0, tagged({ check: name, name, ...tags }), "check");
    return Boolean(outcome);
  }

  return {
    startTimer,

    async measure<Result>(name: string, work: () => Result, tags?: Tags): Promise<Awaited<Result>> {
      const start = startTimer();
      try {
        return await work();
      } finally {
        add("trend", name, performance.now() - start, tags);
      }
    },

    record(name: string, start: number, tags?: Tags): void {
      const ms = performance.now() - start;
      if (ms < 0 || ms > recorder.elapsedMs) {
        const remedy = "Give it what startTimer() returned, or give a duration to metrics.trend.";
        recorder.note("warning", `metrics.record("${name}", …) got a start that is not within this run. ${remedy}`);
      }
      add("trend", name, ms, tags);
    },

    increment: (name: string, amount = 1, tags?: Tags) => add("counter", name, amount, tags),
    gauge: (name: string, value: number, tags?: Tags) => add("gauge", name, value, tags),
    rate: (name: string, happened: unknown, tags?: Tags) => add("rate", name, happened ? 1 : 0, tags),
    trend: (name: string, value: number, tags?: Tags) => add("trend", name, value, tags),

    /** `check(name, condition)`, or as in k6, `check(value, { name: (value) => condition })`. */
    check(subject: unknown, tests: unknown, tags?: Tags): boolean {
      if (typeof subject === "string" && !isTestTable(tests)) return checkOne(subject, tests, undefined, tags);
      if (typeof tests !== "object" || tests === null) {
        throw new TypeError(
          "write metrics.check(name, condition), or metrics.check(value, { name: (value) => condition })",
        );
      }
      return Object.entries(tests)
        .map(([name, test]) => checkOne(name, test, subject, tags))
        .every(Boolean);
    },

    group(name: string, work: () => unknown, tags?: Tags): unknown {
      const inner = { late: own.late, tags: tagged({ ...tags, group: `${scope().tags.group}::${name}` }) };
      const start = performance.now();
      const end = () => recorder.add("trend", "group_duration", performance.now() - start, inner.tags, "group");
      const result = scopes.run(inner, work);
      if (result instanceof Promise) return result.finally(end);
      end();
      return result;
    },
  };
}

function isTestTable(tests: unknown): boolean {
  return typeof tests === "object" && tests !== null && Object.values(tests).some((test) => typeof test === "function");
}
