import { expect, test } from "vitest";
import { SteadyClock } from "../../../broker/core/clock.js";
import { startTestHub } from "../../support/hub.js";

const [MINUTE, YEAR] = [60_000, 365 * 86_400_000];

test("ignores a step of the wall clock, counts time while the hub is down, and never starts earlier than it was", async () => {
  const { traffic, core } = await startTestHub();
  core.stop();
  let wall = 40 * YEAR;
  const boot = () => new SteadyClock(traffic, core.gate, () => wall);
  const clock = boot();
  const start = clock.now();
  wall += 15 * YEAR;
  clock.check();
  await core.gate.stored();
  const since = (each: SteadyClock) => Math.round((each.now() - start) / (10 * MINUTE)) * 10;
  expect(since(clock)).toBe(0);
  wall += 60 * MINUTE;
  expect(since(boot())).toBe(60);
  wall = 0;
  expect(since(boot())).toBe(0);
});
