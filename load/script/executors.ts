// The closed models, in which a user starts its next iteration when its last has ended.
import { lengthOf, levelAt } from "../stages.js";
import { pause } from "../time.js";
import type { Scenario } from "./plan.js";
import type { User } from "./user.js";

/** What an executor works with. */
export interface Venue {
  signal: AbortSignal;
  staggerMs: number;
  /** The scenario's user of this index. */
  user(index: number): User;
  drop(iterations: number): void;
  breathe(): Promise<void> | undefined;
}

type Of<Executor> = Extract<Scenario, { executor: Executor }>;

const RAMP_STEP_MS = 10;

export async function constantUsers({ vus, duration, gracefulStop }: Of<"constant-vus">, venue: Venue): Promise<void> {
  await staggered(vus, venue, async (user) => {
    const end = performance.now() + duration;
    user.stopAfter(duration, gracefulStop);
    while (!user.stopping && performance.now() < end) await user.iterate();
  });
}

export async function countedIterations(
  { executor, vus, iterations, maxDuration, gracefulStop }: Of<"shared-iterations" | "per-vu-iterations">,
  venue: Venue,
): Promise<void> {
  const shared = executor === "shared-iterations";
  const end = performance.now() + maxDuration;
  let left = shared ? iterations : iterations * vus;
  await staggered(vus, venue, async (user) => {
    user.stopAfter(Math.max(0, end - performance.now()), gracefulStop);
    for (let own = 0; !user.stopping && (shared ? left > 0 : own < iterations); own++) {
      left--;
      await user.iterate();
    }
  });
  if (left > 0 && !venue.signal.aborted) venue.drop(left);
}

/** A user that is ramped away is torn down, so that its connections go too, and set up anew if it is needed again. */
export async function rampingUsers(scenario: Of<"ramping-vus">, venue: Venue): Promise<void> {
  const { startVUs, stages, gracefulRampDown, gracefulStop } = scenario;
  const places = new Map<number, { user: User; life: Promise<unknown> }>();
  const [began, length] = [performance.now(), lengthOf(stages)];
  for (let ms = 0; ms < length && !venue.signal.aborted; ms = performance.now() - began) {
    const level = Math.round(levelAt(ms, startVUs, stages));
    for (const [index, { user }] of places) if (index >= level && !user.stopping) user.stop(gracefulRampDown);
    for (let index = 0; index < level; index++) {
      if (places.has(index)) continue;
      const user = venue.user(index);
      const life = user.live(async () => {
        while (!user.stopping) await user.iterate();
      });
      // The place of one whose setup failed stays taken, or it would be tried a hundred times a second.
      places.set(index, { user, life: life.then((ready) => ready && places.delete(index)) });
    }
    await pause(RAMP_STEP_MS, venue.signal);
  }
  for (const { user } of places.values()) user.stop(gracefulStop);
  await Promise.all([...places.values()].map(({ life }) => life));
}

async function staggered(count: number, venue: Venue, work: (user: User) => Promise<void>): Promise<void> {
  const lives: Promise<boolean>[] = [];
  const began = performance.now();
  for (let index = 0; index < count; index++) {
    if (venue.staggerMs > 0) await pause(began + index * venue.staggerMs - performance.now(), venue.signal);
    if (venue.signal.aborted) break;
    const user = venue.user(index);
    lives.push(user.live(() => work(user)));
  }
  await Promise.all(lives);
}
