type Range = [first: number, last: number];

const MOST_RANGES = 128;

/**
 * The numbers taken from one sender. A highest number would not do: one below it may have been refused, and
 * must not pass for a repeat. Past the limit the oldest are forgotten, which can repeat a message but not lose one.
 */
export class Serials {
  constructor(readonly ranges: Range[] = []) {}

  has(serial: number): boolean {
    return serial <= (this.ranges[this.indexFor(serial)]?.[1] ?? 0);
  }

  add(serial: number): void {
    if (this.has(serial)) return;
    const { ranges } = this;
    const index = this.indexFor(serial);
    const [before, after] = [ranges[index], ranges[index + 1]];
    const last = after?.[0] === serial + 1 ? after[1] : serial;
    if (last > serial) ranges.splice(index + 1, 1);
    if (before?.[1] === serial - 1) before[1] = last;
    else ranges.splice(index + 1, 0, [serial, last]);
    if (ranges.length > MOST_RANGES) ranges.shift();
  }

  private indexFor(serial: number): number {
    return this.ranges.findLastIndex(([first]) => first <= serial);
  }
}
