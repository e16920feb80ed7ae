import { Heap } from "./heap.js";

/** A wall clock that moves this much more or less than the monotonic one has been set. */
const STEP_MS = 5000;
/** Also bounds how long a step goes unnoticed. */
const LONGEST_SLEEP_MS = 10_000;
/** Most deadlines are days away and are cancelled within moments. They join the heap only when they come this near. */
const NEAR_MS = 3_600_000;
const MOST_AT_ONCE = 2000;

export interface Clock {
  /** Epoch milliseconds. */
  now(): number;
  /** Milliseconds that never jump. */
  monotonic(): number;
}

export interface Expiring {
  /** On the monotonic clock. */
  due: number;
  dueSlot: number;
  expire(): void;
  /** The wall clock has been set forward by `ms`, which may be negative. */
  stepped(ms: number): void;
}

/** Every timeout and lifetime, on one timer. They run on the monotonic clock, so setting the time ends nothing early. */
export class Deadlines {
  readonly #heap = new Heap<"dueSlot", Expiring>("dueSlot", (a, b) => a.due < b.due);
  readonly #far = new Set<Expiring>();
  #timer: NodeJS.Timeout | undefined;
  #wakeAt = Number.POSITIVE_INFINITY;
  #offset: number;
  #stopped = false;

  constructor(private readonly clock: Clock) {
    this.#offset = clock.now() - clock.monotonic();
    this.#bringNear();
  }

  /** The wall clock. Reading it here settles any step first, so that no deadline mixes times from both sides of one. */
  now(): number {
    const now = this.clock.now();
    const step = now - this.clock.monotonic() - this.#offset;
    if (Math.abs(step) > STEP_MS) {
      this.#offset += step;
      for (const item of [...this.#heap.all(), ...this.#far]) item.stepped(Math.round(step));
    }
    return now;
  }

  set(item: Expiring, expiresAt: number | undefined): void {
    if (item.dueSlot < 0) this.#far.delete(item);
    else this.#heap.remove(item);
    if (expiresAt === undefined) return;
    const ms = expiresAt - this.clock.now();
    item.due = this.clock.monotonic() + ms;
    if (ms > NEAR_MS) return void this.#far.add(item);
    this.#heap.add(item);
    if (item.due < this.#wakeAt) this.#sleep();
  }

  /** Calls `expire` later, unless the returned function is called first. */
  after(ms: number, expire: () => void): () => void {
    const item = { due: 0, dueSlot: -1, expire, stepped() {} };
    this.set(item, this.now() + ms);
    return () => this.set(item, undefined);
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
  }

  #bringNear(): void {
    const horizon = this.clock.monotonic() + NEAR_MS;
    for (const item of this.#far) if (item.due <= horizon && this.#far.delete(item)) this.#heap.add(item);
    this.after(NEAR_MS / 2, () => this.#bringNear());
  }

  #sleep(): void {
    clearTimeout(this.#timer);
    this.#wakeAt = Number.POSITIVE_INFINITY;
    const first = this.#heap.first;
    if (!first || this.#stopped) return;
    const now = this.clock.monotonic();
    this.#wakeAt = Math.min(first.due, now + LONGEST_SLEEP_MS);
    this.#timer = setTimeout(() => this.#wake(), Math.max(0, Math.ceil(this.#wakeAt - now))).unref();
  }

  #wake(): void {
    this.now();
    const now = this.clock.monotonic();
    for (let count = 0; count < MOST_AT_ONCE; count++) {
      const item = this.#heap.first;
      if (!item || item.due > now) break;
      this.#heap.remove(item);
      item.expire();
    }
    this.#sleep();
  }
}
