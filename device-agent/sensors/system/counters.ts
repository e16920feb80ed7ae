import { setTimeout as sleep } from "node:timers/promises";

const FIRST_SPAN_MS = 250;

/** Turns counters that only grow into their change since the last call. The first call waits for a second look. */
export function changes(look: () => number[]): () => Promise<{ totals: number[]; grown: number[]; seconds: number }> {
  let last: { totals: number[]; at: number } | undefined;
  return async () => {
    if (!last) {
      last = { totals: look(), at: performance.now() };
      await sleep(FIRST_SPAN_MS);
    }
    const before = last;
    const now = { totals: look(), at: performance.now() };
    last = now;
    const grown = now.totals.map((total, index) => total - (before.totals[index] ?? 0));
    return { totals: now.totals, grown, seconds: (now.at - before.at) / 1000 };
  };
}
