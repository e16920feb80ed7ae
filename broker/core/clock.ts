import type { Db } from "../../platform/sqlite.js";
import type { Gate } from "./gate.js";

const STEP_MS = 5000;
const SAVE_EVERY_MS = 600_000;

/**
 * Milliseconds that never run backwards or jump, also across restarts. A Pi has no clock chip, so its wall
 * clock may leap by years when NTP answers; every expiry is measured on this one instead.
 */
export class SteadyClock {
  private readonly origin: number;
  private offset: number;
  private savedAt: number;
  private savedTicket = 0;

  constructor(
    db: Db,
    private readonly gate: Gate,
    private readonly wall: () => number = Date.now,
  ) {
    const saved = db.prepare<[], { reached: number; ahead: number }>("SELECT reached, ahead FROM clock").get();
    this.offset = saved?.ahead ?? 0;
    this.origin = Math.max(wall() + this.offset, saved?.reached ?? 0) - performance.now();
    this.savedAt = this.now();
  }

  now(): number {
    return Math.floor(this.origin + performance.now());
  }

  /** Notes a step of the wall clock, and how far time has come. An idle hub writes nothing for it. */
  check(): void {
    const now = this.now();
    const offset = now - this.wall();
    const active = this.gate.committed > this.savedTicket && now - this.savedAt > SAVE_EVERY_MS;
    if (!active && Math.abs(offset - this.offset) < STEP_MS) return;
    this.offset = offset;
    this.savedAt = now;
    this.savedTicket = this.gate.stage("INSERT OR REPLACE INTO clock VALUES (1, ?, ?)", now, offset);
  }

  /** Calls back at a time on this clock, however far off, without keeping the process alive. Returns a cancel. */
  at(time: number, callback: () => void): () => void {
    let timer: NodeJS.Timeout;
    const arm = (): void => {
      const wait = Math.max(0, Math.min(time - this.now(), 2 ** 31 - 1));
      timer = setTimeout(() => (this.now() >= time ? callback() : arm()), wait).unref();
    };
    arm();
    return () => clearTimeout(timer);
  }
}
