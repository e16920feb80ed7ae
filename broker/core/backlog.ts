import type { Cursor, Tail } from "../store/message-log.js";
import { Delivery } from "./connection.js";
import { Fifo } from "./fifo.js";
import { MESSAGE_OVERHEAD, type Message } from "./message.js";
import type { Parts } from "./parts.js";
import { overLimit, type Refusal } from "./refusal.js";
import type { Grant } from "./subscription.js";

const CACHE_BYTES = 2 * 1024 * 1024;

export interface BacklogSummary {
  count: number;
  oldestTimestamp?: number;
  newestTimestamp?: number;
}

/** A persistent session's queue. It lives in the message log; only its head is in memory. */
export class Backlog {
  readonly tail: Tail;
  private readonly cursor: Cursor;
  /** The deliveries from `cursor.next` on, as far as they are known. */
  private cache = new Fifo<Delivery>();
  private cacheBytes = 0;
  private connected = false;
  private trimming = false;
  /** Nothing that waits was queued before this. */
  private queuedSince = 0;
  private readonly save = (): void => {
    if (!this.tail.discarded) this.parts.messageLog.saveCursor(this.tail.session, this.cursor);
  };

  constructor(
    session: number,
    private readonly parts: Parts,
    private readonly onDrop: (why: Refusal, count: number) => void,
  ) {
    ({ tail: this.tail, cursor: this.cursor } = parts.messageLog.open(session));
  }

  /** The serial of the first message that has not been sent. */
  get next(): number {
    return this.cursor.next;
  }

  get waiting(): number {
    return this.tail.last - this.cursor.next + 1;
  }

  get waitingBytes(): number {
    return this.tail.bytesThrough - this.cursor.bytesBefore;
  }

  get unacknowledged(): ReadonlyMap<number, boolean> {
    return this.cursor.unacknowledged;
  }

  /** Hears that the log has added a message. For a client that keeps up, it need never be read back. */
  appended(message: Message, grant: Grant): void {
    if (this.connected && this.cache.length === this.waiting - 1 && this.cacheBytes < CACHE_BYTES) {
      const delivery = new Delivery(message, grant);
      delivery.serial = this.tail.last;
      this.remember(delivery);
    }
    if (this.excess()) this.trimAfterCommit();
  }

  /** The first message that has not been sent; none while it is neither in memory nor on disk yet. */
  peek(): Delivery | undefined {
    if (this.cache.length === 0 && this.waiting > 0) {
      for (const delivery of this.read(this.cursor.next)) this.remember(delivery);
    }
    return this.cache.first;
  }

  /** Moves past the message that `peek` gave. If it was sent, it stays owed until it is settled. */
  advance(sent: boolean): void {
    const delivery = this.cache.shift();
    if (!delivery) return;
    const { size } = delivery.message;
    this.cacheBytes -= size + MESSAGE_OVERHEAD;
    this.cursor.bytesBefore += size;
    this.cursor.next++;
    if (sent) this.cursor.unacknowledged.set(delivery.serial, false);
    this.parts.gate.collect(this.save);
  }

  markReceived(serial: number): void {
    this.cursor.unacknowledged.set(serial, true);
    this.parts.gate.collect(this.save);
  }

  settle(serial: number): void {
    this.cursor.unacknowledged.delete(serial);
    this.parts.gate.collect(this.save);
  }

  /** What was sent to an earlier connection and never acknowledged, in order. */
  readUnacknowledged(): Delivery[] {
    const found: Delivery[] = [];
    let run: Delivery[] = [];
    for (const serial of this.cursor.unacknowledged.keys()) {
      if (serial > (run.at(-1)?.serial ?? 0)) run = this.read(serial);
      const delivery = run[serial - (run[0]?.serial ?? 0)];
      if (delivery) found.push(delivery);
    }
    return found;
  }

  summary(): BacklogSummary {
    const count = this.waiting + this.unacknowledged.size;
    if (count === 0) return { count };
    const serials = [...this.unacknowledged.keys(), ...(this.waiting > 0 ? [this.next, this.tail.last] : [])];
    const timeOf = (serial = 0): number => this.read(serial)[0]?.message.timestamp ?? Date.now();
    return { count, oldestTimestamp: timeOf(serials[0]), newestTimestamp: timeOf(serials.at(-1)) };
  }

  /** Drops the oldest messages until the queue is within its limits. */
  trim(): void {
    const { limits, clock } = this.parts;
    const tooOld = clock.now() - limits.queueSeconds * 1000;
    if (this.queuedSince >= tooOld && !this.excess()) return;
    let [why, count]: [Refusal | undefined, number] = [undefined, 0];
    for (let head = this.peek(); head; head = this.peek()) {
      this.queuedSince = head.message.queuedAt;
      const limit = this.excess() ?? (head.message.queuedAt < tooOld ? "queueSeconds" : undefined);
      if (!limit) break;
      why ??= overLimit("The oldest messages were dropped from a queue that", limit, limits[limit], "queue_full");
      count++;
      this.advance(false);
    }
    if (why) this.onDrop(why, count);
    if (!this.connected) this.forget();
    if (this.excess()) this.trimAfterCommit();
  }

  /** A queue whose client has left keeps nothing in memory. */
  setConnected(connected: boolean): void {
    this.connected = connected;
    if (connected) this.trim();
    else this.forget();
  }

  /** What is to be dropped has to be read first, for its size, and so has to be on disk. */
  private trimAfterCommit(): void {
    const { gate } = this.parts;
    if (this.trimming || gate.barrier <= gate.committed) return;
    this.trimming = true;
    gate.after(gate.barrier, () => {
      this.trimming = false;
      this.trim();
    });
  }

  private forget(): void {
    this.cache = new Fifo();
    this.cacheBytes = 0;
  }

  private excess(): "queueMessages" | "queueBytes" | undefined {
    const { queueMessages, queueBytes } = this.parts.limits;
    if (this.waiting > queueMessages) return "queueMessages";
    return this.waitingBytes > queueBytes ? "queueBytes" : undefined;
  }

  private read(serial: number): Delivery[] {
    return this.tail.discarded ? [] : this.parts.messageLog.read(this.tail.session, serial);
  }

  private remember(delivery: Delivery): void {
    this.cache.push(delivery);
    this.cacheBytes += delivery.message.size + MESSAGE_OVERHEAD;
  }
}
