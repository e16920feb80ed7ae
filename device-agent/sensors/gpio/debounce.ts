/** Reports a level once it has held for a time. It goes by the kernel's timestamps, so a busy agent loses no pulse. */
export class Debouncer {
  private pending: { level: number; ms: number } | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private level: number,
    private readonly holdMs: number,
    private readonly changed: (level: number) => void,
  ) {}

  edge(level: number, ms: number): void {
    if (this.pending && ms - this.pending.ms >= this.holdMs) this.settle();
    const pending = { level, ms };
    this.pending = pending;
    clearTimeout(this.timer);
    // Edges that are already waiting to be read come before an immediate, but after a timer.
    this.timer = setTimeout(() => setImmediate(() => this.pending === pending && this.settle()), this.holdMs + 2);
  }

  stop(): void {
    clearTimeout(this.timer);
    this.pending = undefined;
  }

  private settle(): void {
    const level = this.pending?.level ?? this.level;
    this.pending = undefined;
    if (level === this.level) return;
    this.level = level;
    this.changed(level);
  }
}
