import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { Backlog } from "../../device-agent/delivery/backlog.js";
import { Recent } from "../../device-agent/delivery/recent.js";
import { Spool } from "../../device-agent/delivery/spool.js";
import { createLogger } from "../../platform/log.js";
import { scratchDir } from "../support/scratch.js";
import { roundOf, upTo } from "./support/running.js";

const clockOf = (boot: string, time: number) => ({
  boot,
  time,
  awaitingSync: () => false,
  bootTime() {
    return this.time;
  },
});

function open(folder: string, clock, mostBytes = 1e9) {
  const spool = new Spool(join(folder, "spool.db"), mostBytes, clock);
  onTestFinished(() => spool.close());
  return spool;
}

const pointsOf = (batch) => batch.arrays.flatMap((json) => JSON.parse(json));
const timesIn = (spool: Spool) => pointsOf(spool.peek(0, 1e9, 1e9)).map(({ timestamp }) => timestamp);

test("a step of the clock corrects the readings of that boot, forwards or back, and no other's", () => {
  const folder = scratchDir();
  const first = open(folder, clockOf("first", 500_000));
  first.append([roundOf([900_000], 500_000)]);
  first.close();

  const clock = clockOf("second", 0);
  const second = open(folder, clock);
  second.append([roundOf([1000], 0)]);
  clock.time = 2_000_000;
  second.append([roundOf([2_002_000], 2_000_000)]);
  expect(timesIn(second)).toEqual([900_000, 2_001_000, 2_002_000]);
  clock.time = 1_000_000;
  expect(timesIn(second)).toEqual([900_000, 1_001_000, 1_002_000]);
  second.close();

  expect(timesIn(open(folder, clockOf("third", 7_000_000)))).toEqual([900_000, 1_001_000, 1_002_000]);
});

test("a restart within one boot changes no time by the noise in measuring the clock", () => {
  const folder = scratchDir();
  open(folder, clockOf("boot", 1000)).append([roundOf([5000], 1000)]);
  expect(timesIn(open(folder, clockOf("boot", 1009)))).toEqual([5000]);
});

test("at its cap it drops the oldest, counts them, and stays within the cap on disk", () => {
  const folder = scratchDir();
  const spool = open(folder, clockOf("boot", 0), 1e6);
  const round = (index: number) =>
    roundOf(
      upTo(1000).map((n) => 1000 * index + n),
      0,
      (n) => Math.imul(n, 0x9e3779b1),
    );
  const dropped = upTo(120).reduce((sum, index) => sum + spool.append([round(index - 1)]).dropped, 0);
  expect(dropped).toBeGreaterThan(0);
  expect(spool.count()).toBe(120_000 - dropped);
  expect(pointsOf(spool.peek(0, 1e9, 1))[0].value).toBe(dropped + 1);
  const bytes = () => readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
  expect(bytes()).toBeLessThanOrEqual(1e6);
  expect(pointsOf(spool.peek(0, 1e9, 1e9))).toHaveLength(5000);

  spool.remove(0, 1e9);
  spool.shrink();
  spool.close();
  expect(bytes()).toBeLessThan(50_000);
});

test("a round that the hub accepts within a second never touches the card", async () => {
  const path = join(scratchDir(), "spool.db");
  const backlog = new Backlog(path, 1e9, clockOf("boot", 0), createLogger("agent"));
  await backlog.load();
  vi.useFakeTimers();
  onTestFinished(() => {
    vi.useRealTimers();
    backlog.close();
  });
  const recent = new Recent(backlog);
  for (const value of upTo(10)) {
    recent.add(roundOf([value], 0));
    await vi.advanceTimersByTimeAsync(990);
    recent.accepted(recent.peek(1e9));
  }
  expect(existsSync(path)).toBe(false);
  recent.add(roundOf([11], 0));
  await vi.advanceTimersByTimeAsync(1000);
  expect(pointsOf(backlog.peek(0, 1e9, 1e9))).toMatchObject([{ value: 11 }]);
});
