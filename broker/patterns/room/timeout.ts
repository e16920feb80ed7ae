import { Refusal } from "../refusal.js";

/** When something that starts now runs out. Without a timeout of its own, it gets the longest. */
export function deadlineOf(now: number, timeout: number | undefined, longestSeconds: number, setting: string): number {
  const longest = longestSeconds * 1000;
  if (timeout === undefined || timeout <= longest) return now + Math.ceil(timeout ?? longest);
  throw new Refusal("invalid_request", `A timeout of ${timeout} ms is longer than ${setting} allows, ${longest} ms.`);
}
