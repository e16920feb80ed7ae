import { setImmediate as nextTurn } from "node:timers/promises";
import { arrivals, lengthOf, type Stage } from "../stages.js";
import { pause } from "../time.js";
import type { Venue } from "./executors.js";
import { mostUsers, type Scenario } from "./plan.js";
import type { User } from "./user.js";

type Arriving = Extract<Scenario, { timeUnit: number }>;

/** The open model: iterations start when they are due, however long the earlier ones take. */
export async function arrivalRate(scenario: Arriving, venue: Venue): Promise<void> {
  const { signal } = venue;
  const [start, stages]: [number, Stage[]] =
    "rate" in scenario
      ? [scenario.rate, [{ duration: scenario.duration, target: scenario.rate }]]
      : [scenario.startRate, scenario.stages];
  const pool = new Pool(venue);
  await Promise.all(Array.from({ length: scenario.preAllocatedVUs ?? 0 }, () => pool.add()));
  const [began, most] = [performance.now(), mostUsers(scenario)];
  let justStarted = false;
  for (const offset of arrivals(start, stages, scenario.timeUnit)) {
    const dueAt = began + offset;
    while (performance.now() < dueAt && !signal.aborted) await pause(Math.ceil(dueAt - performance.now()), signal);
    // Several may fall due in one tick of the timer, and a quick iteration frees its user before the next.
    await (justStarted && !pool.hasIdle ? nextTurn() : venue.breathe());
    if (signal.aborted) break;
    justStarted = pool.start(dueAt);
    if (justStarted) continue;
    if (pool.size < most) void pool.add(dueAt);
    else venue.drop(1);
  }
  await pause(began + lengthOf(stages) - performance.now(), signal);
  await pool.close(scenario.gracefulStop);
}

class Pool {
  private readonly users: User[] = [];
  private readonly lives: Promise<unknown>[] = [];
  private readonly idle: ((dueAt: number | undefined) => void)[] = [];

  constructor(private readonly venue: Venue) {}

  get size(): number {
    return this.users.length;
  }

  get hasIdle(): boolean {
    return this.idle.length > 0;
  }

  /** Resolves when the new user's setup is over. */
  add(firstDueAt?: number): Promise<void> {
    const user = this.venue.user(this.size);
    this.users.push(user);
    return new Promise((setUp) => {
      const next = () => (user.stopping ? undefined : new Promise<number | undefined>((wake) => this.idle.push(wake)));
      const life = user.live(async () => {
        setUp();
        for (let dueAt = firstDueAt ?? (await next()); dueAt !== undefined; dueAt = await next())
          await user.iterate(dueAt);
      });
      this.lives.push(life.then(() => setUp()));
    });
  }

  start(dueAt: number): boolean {
    const wake = this.idle.shift();
    wake?.(dueAt);
    return wake !== undefined;
  }

  async close(graceMs: number): Promise<void> {
    for (const user of this.users) user.stop(graceMs);
    for (const wake of this.idle.splice(0)) wake(undefined);
    await Promise.all(this.lives);
  }
}
