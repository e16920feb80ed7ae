/** Work that costs something for each message, and so runs only while a page keeps asking for it. */
export class Leases<Held extends { stop(): void }> {
  private readonly running = new Map<string, { held: Held; timer: NodeJS.Timeout }>();

  constructor(
    private readonly lifeMs: number,
    /** Past it, the one that was asked for longest ago ends. */
    private readonly most: number,
  ) {}

  /** What runs under the key, started if need be, and good for another `lifeMs`. */
  renew(key: string, start: () => Held): Held {
    const lease = this.running.get(key) ?? {
      held: start(),
      timer: setTimeout(() => this.end(key), this.lifeMs).unref(),
    };
    lease.timer.refresh();
    this.running.delete(key);
    this.running.set(key, lease);
    if (this.running.size > this.most) this.end(this.running.keys().next().value ?? "");
    return lease.held;
  }

  end(key: string): void {
    const lease = this.running.get(key);
    this.running.delete(key);
    clearTimeout(lease?.timer);
    lease?.held.stop();
  }

  endAll(): void {
    for (const key of this.running.keys()) this.end(key);
  }
}
