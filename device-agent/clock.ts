import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { uptime } from "node:os";
import { join } from "node:path";
import { readText } from "./sensors/kernel/files.js";

/** Less than this is noise in the measurement, not a step. NTP's gradual slewing moves both clocks alike. */
const STEP_MS = 1500;

/** The wall clock, measured against the time since boot, which nothing steps. */
export interface Clock {
  /** Names this boot of the machine. */
  boot: string;
  /** When the machine booted, by the wall clock as it stands now. It changes only when that clock is stepped. */
  bootTime(): number;
  /** Whether a time service is running and has yet to set the clock. */
  awaitingSync(): boolean;
}

export function systemClock(root: string): Clock {
  let held = Number.NEGATIVE_INFINITY;
  const timesync = join(root, "run/systemd/timesync");
  return {
    boot: readText("/proc/sys/kernel/random/boot_id") ?? randomUUID(),
    bootTime() {
      const before = Date.now();
      const measured = Math.round(before - uptime() * 1000);
      const undisturbed = Date.now() - before < 100 || !Number.isFinite(held);
      if (undisturbed && stepBetween(held, measured) !== 0) held = measured;
      return held;
    },
    awaitingSync: () => existsSync(timesync) && !existsSync(join(timesync, "synchronized")),
  };
}

/** How far the wall clock was stepped between two readings of `bootTime`. */
export function stepBetween(earlier: number, later: number): number {
  return Math.abs(later - earlier) < STEP_MS ? 0 : later - earlier;
}
