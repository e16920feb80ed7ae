import { useEffect, useState } from "preact/hooks";

let offset = 0;

/** The hub's time. A Pi without a clock chip and an old tablet can disagree by hours, and points carry the hub's. */
export function hubNow(): number {
  return Date.now() + offset;
}

export function setHubTime(now: number): void {
  // Within two seconds the difference is more likely the network's delay.
  if (Math.abs(now - hubNow()) > 2000) offset = now - Date.now();
}

/** Renders the component again at an interval, and gives the hub's time. */
export function useNow(everyMs: number): number {
  const [, tick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => document.hidden || tick(Date.now()), everyMs);
    return () => clearInterval(timer);
  }, [everyMs]);
  return hubNow();
}
