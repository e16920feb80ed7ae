const LONG_QUEUE = 64;

/**
 * Tells when connections are queueing in the kernel. Node accepts one a turn of the event loop, so an unbroken run of
 * turns that each accepted one means that more were always waiting.
 */
export class Rush {
  private run = 0;

  /** Call it for each connection accepted. Says whether that one came out of a long queue. */
  accepted(): boolean {
    if (this.run++ === 0) this.watch(0);
    return this.run > LONG_QUEUE;
  }

  private watch(before: number): void {
    setImmediate(() => {
      if (this.run === before) this.run = 0;
      else this.watch(this.run);
    });
  }
}

/** From accepting a connection, Node takes one turn to read what it sent, and another to see that it has closed. */
export function afterFirstReads(then: () => void): void {
  setImmediate(() => setImmediate(() => setImmediate(then)));
}
