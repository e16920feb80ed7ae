/** A straight line from the level before to `target`, over `duration` milliseconds. */
export interface Stage {
  duration: number;
  target: number;
}

export function lengthOf(stages: readonly Stage[]): number {
  return stages.reduce((sum, { duration }) => sum + duration, 0);
}

export function peakOf(start: number, stages: readonly Stage[]): number {
  return Math.max(start, ...stages.map(({ target }) => target));
}

export function levelAt(ms: number, start: number, stages: readonly Stage[]): number {
  let [from, left] = [start, ms];
  for (const { duration, target } of stages) {
    if (left < duration) return from + ((target - from) * left) / duration;
    [from, left] = [target, left - duration];
  }
  return from;
}

/** When each arrival is due, if the levels are arrivals for each `unitMs`: the nth, when the area under them is n. */
export function* arrivals(start: number, stages: readonly Stage[], unitMs: number): Generator<number> {
  let [from, began, area, next] = [start / unitMs, 0, 0, 0];
  for (const { duration, target } of stages) {
    const to = target / unitMs;
    const added = ((from + to) / 2) * duration;
    // The margin keeps rounding from adding an arrival at the very end.
    for (; added > 0 && next < area + added - 1e-6; next++) {
      const owed = Math.max(0, next - area);
      const rate = Math.sqrt(Math.max(0, from * from + (2 * (to - from) * owed) / duration));
      yield began + (owed === 0 ? 0 : (2 * owed) / (from + rate));
    }
    [from, began, area] = [to, began + duration, area + added];
  }
}
