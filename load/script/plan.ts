import { messageOf } from "../../platform/errors.js";
import type { Tags } from "../metrics/recorder.js";
import { overrule, parseSelector, parseThreshold, type Selector, type Threshold } from "../metrics/thresholds.js";
import { lengthOf, peakOf } from "../stages.js";
import { ScriptError } from "./faults.js";
import { type Options, parseOptions, type ScenarioOptions } from "./options.js";
import type { Script } from "./script.js";

/** The flags that were actually given. */
export interface Overrides {
  vus?: number;
  duration?: number;
  iterations?: number;
  stagger?: number;
}

export type Scenario = ScenarioOptions & { name: string };

/** All that one process is to do. It is plain JSON, so that it can be sent to a worker. */
export interface Plan {
  scenarios: Scenario[];
  selectors: Selector[];
  tags?: Tags;
  staggerMs: number;
  setupTimeout: number;
  teardownTimeout: number;
}

const KFUNK = { vus: 10, duration: 30_000 };
const GRACE_MS = 30_000;

export function planOf(script: Script, flags: Overrides, given: Threshold[]): { plan: Plan; thresholds: Threshold[] } {
  const options = parseOptions(script.options, script.name);
  const scenarios = scenariosOf(options, flags, script);
  for (const { exec } of scenarios) script.hooks(exec);
  try {
    const own = Object.entries(options.thresholds).flatMap(([metric, rules]) =>
      rules.map((rule) => parseThreshold(metric, rule.threshold, rule.abortOnFail ? rule.delayAbortEval : undefined)),
    );
    const named = [...Object.keys(options.thresholds).map(parseSelector), ...given.map(({ selector }) => selector)];
    const selectors = [...new Map(named.map((selector) => [selector.key, selector])).values()];
    const { tags, setupTimeout, teardownTimeout } = options;
    const plan = { scenarios, selectors, tags, staggerMs: flags.stagger ?? 0, setupTimeout, teardownTimeout };
    return { plan, thresholds: overrule(own, given) };
  } catch (error) {
    throw new ScriptError(`${script.name}: ${messageOf(error)}`);
  }
}

function scenariosOf(options: Options, flags: Overrides, script: Script): Scenario[] {
  const { scenarios, stages, duration, iterations } = options;
  if ([scenarios, stages, duration ?? iterations].filter(Boolean).length > 1) {
    throw new ScriptError(
      `${script.name}: options may have only one of scenarios, stages, and duration or iterations.`,
    );
  }
  const flagged = (flags.vus ?? flags.duration ?? flags.iterations) !== undefined;
  const named = Object.entries(scenarios ?? {}).map(([name, scenario]) => ({ ...scenario, name }));
  const base = { name: "default", startTime: 0, gracefulStop: GRACE_MS };
  if (stages)
    named.push({ ...base, executor: "ramping-vus", startVUs: options.vus ?? 1, stages, gracefulRampDown: GRACE_MS });
  if (named.length === 0) return [simple(base, options, flags)];
  if (!flagged) return named;
  // The flags put a plain load in place of each scenario's own. What they do not say is kept.
  return named.map((scenario) => {
    const { name, exec, tags, gracefulStop } = scenario;
    const each = scenario.executor === "per-vu-iterations" ? (flags.vus ?? scenario.vus) : 1;
    const own =
      "iterations" in scenario ? { iterations: scenario.iterations * each } : { duration: lengthOfScenario(scenario) };
    return simple({ name, exec, tags, gracefulStop, startTime: 0 }, { vus: mostUsers(scenario), ...own }, flags);
  });
}

function simple(
  base: Pick<Scenario, "name" | "exec" | "tags" | "startTime" | "gracefulStop">,
  own: Overrides,
  flags: Overrides,
): Scenario {
  const { duration, iterations } = (flags.duration ?? flags.iterations) === undefined ? own : flags;
  const vus = flags.vus ?? own.vus;
  if (iterations === undefined) {
    return { ...base, executor: "constant-vus", vus: vus ?? KFUNK.vus, duration: duration ?? KFUNK.duration };
  }
  return { ...base, executor: "shared-iterations", vus: vus ?? 1, iterations, maxDuration: duration ?? 600_000 };
}

export function mostUsers(scenario: Scenario): number {
  if ("vus" in scenario) return scenario.vus;
  if ("startVUs" in scenario) return peakOf(scenario.startVUs, scenario.stages);
  return Math.max(1, scenario.preAllocatedVUs ?? 0, scenario.maxVUs ?? 0);
}

export function usersOf({ scenarios }: Plan): number {
  return scenarios.reduce((sum, scenario) => sum + mostUsers(scenario), 0);
}

export function secondsOf({ scenarios }: Plan): number {
  return Math.max(...scenarios.map((scenario) => scenario.startTime + lengthOfScenario(scenario))) / 1000;
}

function lengthOfScenario(scenario: Scenario): number {
  if ("stages" in scenario) return lengthOf(scenario.stages);
  return "duration" in scenario ? scenario.duration : scenario.maxDuration;
}
