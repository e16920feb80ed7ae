import { setImmediate } from "node:timers/promises";

const SLICE_MS = 4;
const STEPS_A_SLICE = 250;

/** Runs work that comes in small steps, and lets the broker have its turn every few milliseconds. */
export async function paced<Result>(steps: Generator<void, Result>): Promise<Result> {
  let sliceEnd = performance.now() + SLICE_MS;
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    if (performance.now() < sliceEnd) continue;
    await setImmediate();
    sliceEnd = performance.now() + SLICE_MS;
  }
}

/**
 * Gives a function that does a slice of some recurring work each time it is called, and starts the work afresh
 * once it is done. The steps are counted too, since each may leave the writer's thread something to do.
 */
export function inSlices(start: () => Generator<void>): () => void {
  let steps: Generator<void> | undefined;
  return () => {
    const sliceEnd = performance.now() + 2 * SLICE_MS;
    steps ??= start();
    for (let count = 0; steps && count < STEPS_A_SLICE && performance.now() < sliceEnd; count++) {
      if (steps.next().done) steps = undefined;
    }
  };
}
