const SLOT_MS = 2;

/** Gives each member of a list one turn a period, evenly spread, from one timer and without drift. */
export class Wheel {
  private readonly slots: number;
  /** Neighbours in the list get slots far apart, so that a short list is spread over the whole period too. */
  private readonly stride: number;
  private timer: NodeJS.Timeout | undefined;
  private began = 0;
  private done = 0;

  constructor(
    private readonly periodMs: number,
    private readonly members: { readonly length: number },
    private readonly turn: (index: number) => void,
  ) {
    this.slots = 2 ** Math.min(16, Math.max(0, Math.floor(Math.log2(periodMs / SLOT_MS))));
    // An odd stride visits every slot of a power of two.
    this.stride = Math.floor(this.slots * 0.618) | 1;
  }

  get turning(): boolean {
    return this.timer !== undefined;
  }

  start(): void {
    this.began = performance.now();
    this.timer = setInterval(() => this.advance(), SLOT_MS);
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
  }

  private advance(): void {
    const { slots } = this;
    const due = Math.floor(((performance.now() - this.began) * slots) / this.periodMs);
    // A generator that has fallen a whole period behind must still get round to reading its sockets.
    for (this.done = Math.max(this.done, due - slots); this.done < due; this.done++) {
      const first = ((this.done % slots) * this.stride) % slots;
      for (let index = first; index < this.members.length; index += slots) this.turn(index);
    }
  }
}
