import { performance } from "node:perf_hooks";
import { getHeapSpaceStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

const CHECK_MS = 1000;
const SMALL_BYTES = 4 * 1024 * 1024;
const QUIET_SHARE = 0.02;

/** V8 lets the heap grow to four times what is alive before it collects, which suits a laptop and not a Pi. */
export function growHeapSlowly(): void {
  setFlagsFromString("--heap-growing-percent=50");
}

/**
 * Loading code or a burst of messages grows V8's young generation to 32 MB. V8 shrinks it only during a collection
 * that follows some quiet seconds, and a quiet process never collects. So one is asked for, of that generation
 * alone, which is then all but empty.
 */
export function releaseMemoryWhenIdle(): void {
  let collect: ((options: { type: "minor" }) => void) | undefined;
  let earlier = performance.eventLoopUtilization();
  setInterval(() => {
    const { utilization } = performance.eventLoopUtilization(earlier);
    if (utilization < QUIET_SHARE && youngBytes() > SMALL_BYTES) {
      collect ??= collector();
      collect({ type: "minor" });
    }
    earlier = performance.eventLoopUtilization();
  }, CHECK_MS).unref();
}

function youngBytes(): number {
  return getHeapSpaceStatistics().find((space) => space.space_name === "new_space")?.physical_space_size ?? 0;
}

function collector(): (options: { type: "minor" }) => void {
  setFlagsFromString("--expose-gc");
  const gc = runInNewContext("gc");
  setFlagsFromString("--no-expose-gc");
  return gc;
}
