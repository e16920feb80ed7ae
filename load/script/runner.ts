import { setImmediate as nextTurn } from "node:timers/promises";
import type { Run } from "../conduct.js";
import { Recorder } from "../metrics/recorder.js";
import { pause } from "../time.js";
import { arrivalRate } from "./arrival-rate.js";
import { constantUsers, countedIterations, rampingUsers, type Venue } from "./executors.js";
import { describe } from "./faults.js";
import type { Source } from "./modules.js";
import { mostUsers, type Plan, type Scenario, usersOf } from "./plan.js";
import { measureRequests } from "./requests.js";
import { Script } from "./script.js";
import { type Crowd, User } from "./user.js";

/** This process's place among those that run the same plan. */
export interface Share {
  index: number;
  of: number;
  delayMs: number;
}

const STOP_GRACE_MS = 3000;
const BREATH_MS = 2;

/** Runs a script in this process. It takes over `fetch` and uncaught errors, so a process has only one. */
export class Runner {
  private recorder: Recorder | undefined;

  load(source: Source): Promise<Script> {
    measureRequests(() => this.recorder);
    return Script.load(source);
  }

  /** Gives the number of users that took part. */
  async run(script: Script, plan: Plan, share: Share, run: Omit<Run, "say">): Promise<number> {
    const { signal, events } = run;
    const recorder = new Recorder({ selectors: plan.selectors, warmupMs: run.warmupMs, onInterval: run.accept });
    const totalVUs = usersOf(plan) * share.of;
    const crowd: Crowd = { plan, recorder, events, totalVUs, present: new Set(), seen: new Set(), breathe: breather() };
    this.recorder = recorder;
    recorder.probes.set("vus", () => crowd.present.size);
    process.on("uncaughtException", (error) => recorder.note("fault", `nothing caught: ${describe(error)}`));
    signal.addEventListener("abort", () => {
      for (const user of crowd.present) user.stop(STOP_GRACE_MS);
    });

    let nextId = usersOf(plan) * share.index;
    const performances = plan.scenarios.map(async (scenario) => {
      const [firstId, hooks] = [nextId, script.hooks(scenario.exec)];
      nextId += mostUsers(scenario);
      await pause(share.delayMs + scenario.startTime, signal);
      if (signal.aborted) return;
      await execute(scenario, {
        signal,
        staggerMs: plan.staggerMs,
        breathe: crowd.breathe,
        user: (index) => new User(firstId + index, scenario, hooks, crowd),
        drop: dropper(scenario, crowd),
      });
    });
    await Promise.all(performances);
    // A request whose body nobody read is recorded a turn later.
    await nextTurn();
    for (const name of ["iterations", "dropped_iterations"]) recorder.add("counter", name, 0);
    this.recorder = undefined;
    recorder.stop();
    return crowd.seen.size;
  }
}

function execute(scenario: Scenario, venue: Venue): Promise<void> {
  if ("timeUnit" in scenario) return arrivalRate(scenario, venue);
  if ("iterations" in scenario) return countedIterations(scenario, venue);
  return scenario.executor === "ramping-vus" ? rampingUsers(scenario, venue) : constantUsers(scenario, venue);
}

function dropper(scenario: Scenario, { recorder, plan }: Crowd): Venue["drop"] {
  const tags = { ...plan.tags, scenario: scenario.name, ...scenario.tags };
  const cause =
    "timeUnit" in scenario
      ? `all its ${mostUsers(scenario)} users were busy when they were due, so the latencies flatter. Raise maxVUs`
      : "its users ended first. Raise maxDuration";
  const warning = `The scenario "${scenario.name}" dropped iterations: ${cause}.`;
  return (iterations) => {
    recorder.add("counter", "dropped_iterations", iterations, tags);
    if (!recorder.warming) recorder.note("warning", warning);
  };
}

/** A `run` that never really waits would keep the event loop in its promises, so every 2 ms all users wait a turn. */
function breather(): Crowd["breathe"] {
  let turn: Promise<void> | undefined;
  let since = 0;
  return () => {
    if (turn) return performance.now() - since > BREATH_MS ? turn : undefined;
    since = performance.now();
    turn = nextTurn().then(() => {
      turn = undefined;
    });
    return undefined;
  };
}
