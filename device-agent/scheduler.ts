import type { Discovery } from "./discovery.js";
import type { Probe } from "./probe.js";
import type { Stream } from "./streams.js";

/** How long a round waits for its sensors. It covers the 750 ms of a DS18B20. */
const ROUND_MS = 900;

/** Starts each sensor's reads on time, and says when a round is complete. */
export class Scheduler {
  private readonly origin = performance.now();
  /** For each interval in use, how many had passed since the origin when it was last served. */
  private readonly served = new Map<number, number>();
  /** Those that missed the end of their last round. No round waits for them until they are quick again. */
  private readonly slow = new Set<Probe>();
  private readonly waitingFor = new Set<Probe>();
  private roundTimer: NodeJS.Timeout | undefined;
  private tickTimer: NodeJS.Timeout | undefined;
  private scanTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly discovery: Discovery,
    private readonly roundDone: () => void,
    private readonly rescanMs = 5000,
  ) {}

  start(): void {
    const scan = () => void this.discovery.scan((probe) => this.welcome(probe));
    this.scanTimer = setInterval(scan, this.rescanMs);
    scan();
  }

  stop(): void {
    clearInterval(this.scanTimer);
    this.scanTimer = undefined;
    clearTimeout(this.tickTimer);
    clearTimeout(this.roundTimer);
  }

  private welcome(probe: Probe): void {
    this.read(probe, () => true);
    this.plan();
  }

  private plan(): void {
    clearTimeout(this.tickTimer);
    if (!this.scanTimer) return;
    const now = performance.now() - this.origin;
    for (const probe of this.polled()) {
      for (const { intervalMs } of probe.active) {
        if (!this.served.has(intervalMs)) this.served.set(intervalMs, Math.floor(now / intervalMs));
      }
    }
    const next = Math.min(now + this.rescanMs, ...[...this.served].map(([interval, count]) => (count + 1) * interval));
    this.tickTimer = setTimeout(() => this.tick(), Math.ceil(next - now) + 1);
  }

  private tick(): void {
    const now = performance.now() - this.origin;
    const due = new Set<number>();
    for (const [interval, served] of this.served) {
      const count = Math.floor(now / interval);
      if (count > served) due.add(interval);
      this.served.set(interval, count);
    }
    if (due.size > 0 && this.roundTimer) this.closeRound();
    for (const probe of this.polled()) this.read(probe, (stream) => due.has(stream.intervalMs));
    this.plan();
  }

  private polled(): Probe[] {
    return this.discovery.probes.filter((probe) => probe.attached && probe.sensor.read);
  }

  private read(probe: Probe, due: (stream: Stream) => boolean): void {
    if (!probe.sensor.read || probe.busy || !probe.active.some(due)) return;
    const started = performance.now();
    if (!this.slow.has(probe)) this.waitingFor.add(probe);
    this.roundTimer ??= setTimeout(() => this.closeRound(), ROUND_MS);
    const tried = () => {
      if (performance.now() - started < ROUND_MS) this.slow.delete(probe);
      if (this.waitingFor.delete(probe) && this.waitingFor.size === 0) setImmediate(() => this.closeIfComplete());
      // A channel that the sensor has only now named may have an interval of its own.
      if (probe.active.some(({ intervalMs }) => !this.served.has(intervalMs))) this.plan();
    };
    void probe.sample(due, tried);
  }

  private closeIfComplete(): void {
    if (this.roundTimer && this.waitingFor.size === 0) this.closeRound();
  }

  private closeRound(): void {
    clearTimeout(this.roundTimer);
    this.roundTimer = undefined;
    for (const probe of this.waitingFor) this.slow.add(probe);
    this.waitingFor.clear();
    this.roundDone();
  }
}
