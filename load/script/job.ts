import type { Job } from "../conduct.js";
import type { Threshold } from "../metrics/thresholds.js";
import { type Plan, secondsOf, usersOf } from "./plan.js";
import type { Runner } from "./runner.js";
import type { Script } from "./script.js";

/** A script that has loaded, with what it is to do. */
export interface Prepared {
  script: Script;
  plan: Plan;
  thresholds: Threshold[];
}

/** What a script's job is, wherever it runs. */
export function describeJob({ script, plan, thresholds }: Prepared, workers?: number): Omit<Job, "perform"> {
  const users = usersOf(plan);
  const models = plan.scenarios.map(({ name, executor }) => (name === "default" ? executor : `${name} (${executor})`));
  const where = workers ? ` on each of ${workers} workers` : "";
  return {
    title: `${script.name}: ${models.join(", ")}, up to ${users} user${users === 1 ? "" : "s"}${where}`,
    names: { users: "vus", work: "iterations", failed: "iteration_failed", latency: "iteration_duration" },
    context: {
      mode: workers ? "distributed" : "local",
      vus: users * (workers ?? 1),
      duration: secondsOf(plan),
      ...(workers && { workers }),
      scriptPath: script.source.path,
    },
    thresholds,
  };
}

export function localJob(prepared: Prepared, runner: Runner): Job {
  const share = { index: 0, of: 1, delayMs: 0 };
  return {
    ...describeJob(prepared),
    perform: async (run) => ({ totalVUs: await runner.run(prepared.script, prepared.plan, share, run) }),
  };
}
