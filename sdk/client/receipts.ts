import type { MessageFrame } from "../protocol/frames.js";
import { pack } from "../protocol/msgpack.js";
import type { Wire } from "./wire.js";

/** A set that holds at least its last `size` members, and at most twice as many. */
class Recent {
  readonly #size: number;
  #newer = new Set<string>();
  #older = new Set<string>();

  constructor(size: number) {
    this.#size = size;
  }

  has(id: string): boolean {
    return this.#newer.has(id) || this.#older.has(id);
  }

  add(id: string): void {
    if (this.#newer.add(id).size < this.#size) return;
    this.#older = this.#newer;
    this.#newer = new Set();
  }
}

/** Acknowledges each message once its handlers have finished, and keeps a repeat from reaching them. */
export class Receipts {
  wire: Wire | undefined;
  /** Called when a message's handlers have finished. */
  onProgress: (() => void) | undefined;
  readonly #running = new Set<string>();
  // QoS 2 must cover the largest window that a hub can have. At QoS 1, dropping repeats is a courtesy.
  #exact = new Recent(16_384);
  #loose = new Recent(1024);
  #due: string[] = [];

  get idle(): boolean {
    return this.#running.size === 0;
  }

  /** `handle` returns a promise, which never rejects, if some handler is still at work. */
  receive(frame: MessageFrame, handle: (frame: MessageFrame) => Promise<unknown> | undefined): void {
    const id = frame.msgId;
    if (!id) {
      handle(frame);
      return;
    }
    if (this.#running.has(id)) return;
    const seen = frame.qos === 1 ? this.#loose : this.#exact;
    if (seen.has(id)) {
      this.#acknowledge(id);
      return;
    }
    const finish = () => {
      if (!this.#running.delete(id)) return;
      seen.add(id);
      this.#acknowledge(id);
      this.onProgress?.();
    };
    this.#running.add(id);
    const work = handle(frame);
    if (work) work.then(finish);
    else finish();
  }

  handBack(msgId: string): void {
    this.wire?.send(pack({ type: "handBack", msgId }));
  }

  /** Ids mean nothing outside their session. */
  forget(): void {
    this.#running.clear();
    this.#exact = new Recent(16_384);
    this.#loose = new Recent(1024);
  }

  /** An acknowledgement that finds no socket is given when the hub repeats the message. */
  readonly flush = (): void => {
    if (this.#due.length > 0) this.wire?.send(pack({ type: "batchAck", msgIds: this.#due }));
    this.#due = [];
  };

  #acknowledge(id: string): void {
    if (this.#due.push(id) === 1) queueMicrotask(this.flush);
  }
}
