/** In a stream of outcomes, one receipt covers this long. A lone one is sent at once. */
const GATHER_MS = 10;
const MOST_GATHERED = 128;

/** Tells the hub which mail and outcomes have been handled. */
export class Receipts {
  readonly #handling = new Set<Promise<unknown>>();
  #due = new Map<string, (() => void) | undefined>();
  #gathering: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly tell: (ids: string[]) => Promise<unknown>) {}

  /** Acknowledges a delivery once its handlers have run. Without `onStored`, the hub is waiting for it. */
  async acknowledge(id: string, handled: Promise<unknown>, onStored?: () => void): Promise<void> {
    this.#handling.add(handled);
    await handled;
    this.#handling.delete(handled);
    this.#due.set(id, onStored);
    if (!onStored || this.#due.size >= MOST_GATHERED) this.send();
    else if (!this.#gathering) this.#sendAndGather();
  }

  /** Resolves when the handlers that are running have finished. */
  handled(): Promise<unknown> {
    return Promise.all(this.#handling);
  }

  send(): void {
    const due = this.#due;
    if (due.size === 0) return;
    this.#due = new Map();
    void this.tell([...due.keys()]).then(() => {
      for (const onStored of due.values()) onStored?.();
    });
  }

  #sendAndGather(): void {
    this.#gathering = this.#due.size > 0 ? setTimeout(() => this.#sendAndGather(), GATHER_MS) : undefined;
    this.send();
  }
}
