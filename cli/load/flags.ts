// Readers of the load tester's flags.
import { InvalidArgumentError, Option } from "commander";
import { parseDuration } from "../../load/time.js";

export const kfunkConfigOption = () =>
  new Option("--config <file>", "the plugins (default: kfunk.config.js in this folder)");

export function whole(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

/** Gives milliseconds. */
export function duration(bare: "seconds" | "milliseconds", leastMs = 0): (text: string) => number {
  return (text) => {
    const ms = parseDuration(text, bare === "seconds" ? 1000 : 1);
    if (ms !== undefined && ms >= leastMs) return ms;
    const least = leastMs > 0 ? `, from ${leastMs}ms to 24d` : "";
    throw new InvalidArgumentError(`It must be a number of ${bare}, or a duration like 500ms, 30s or 1h30m${least}.`);
  };
}
