import { setFlagsFromString } from "node:v8";

/**
 * V8 trades memory for speed: in a long run it lets the young generation grow to 32 MB and more, and its
 * optimising compiler maps megabytes of code. An agent that mostly sleeps gains nothing from either.
 */
export function keepHeapSmall(): void {
  for (const flag of ["--semi-space-growth-factor=1", "--optimize-for-size", "--max-optimized-bytecode-size=0"]) {
    setFlagsFromString(flag);
  }
}
