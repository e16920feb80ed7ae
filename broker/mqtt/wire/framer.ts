import { overLimit } from "../../core/refusal.js";
import { malformed, REASON, Violation } from "./codes.js";

const EMPTY = Buffer.alloc(0);

/** One whole packet within a buffer. */
export interface Frame {
  readonly buffer: Buffer;
  /** Its first byte: the type and the flags. */
  readonly header: number;
  readonly start: number;
  readonly body: number;
  readonly end: number;
}

/** Cuts a byte stream into packets. After `next` says yes, it is itself that packet, until it is next called. */
export class Framer implements Frame {
  buffer: Buffer = EMPTY;
  header = 0;
  start = 0;
  body = 0;
  end = 0;
  private filled = 0;
  /** The size of the unfinished packet at `end`, once that is known. */
  private awaited = 0;

  /** What has come and is not part of a packet that was handed out. */
  get unread(): Buffer {
    return this.buffer.subarray(this.end, this.filled);
  }

  push(chunk: Buffer): void {
    const held = this.filled - this.end;
    if (held === 0) {
      this.buffer = chunk;
      this.end = 0;
      this.filled = chunk.length;
      return;
    }
    if (this.filled + chunk.length > this.buffer.length) {
      // Memory follows what has really come, not what a packet declares.
      const needed = held + chunk.length;
      const larger = Buffer.allocUnsafe(Math.max(needed, Math.min(this.awaited, 2 * needed)));
      this.filled = this.buffer.copy(larger, 0, this.end, this.filled);
      this.buffer = larger;
      this.end = 0;
    }
    this.filled += chunk.copy(this.buffer, this.filled);
  }

  /** Moves to the next whole packet. One that declares more than `mostBytes` is refused before it has come. */
  next(mostBytes: number): boolean {
    const { buffer, filled, end: start } = this;
    if (start === filled) {
      this.buffer = EMPTY;
      this.end = this.filled = 0;
      return false;
    }
    let body = start + 1;
    let length = 0;
    for (let shift = 0, more = true; more; shift += 7) {
      if (shift > 21) throw malformed("its length takes more than four bytes");
      if (body === filled) return false;
      const byte = buffer[body++] ?? 0;
      length |= (byte & 0x7f) << shift;
      more = byte > 0x7f;
    }
    this.awaited = body - start + length;
    if (this.awaited > mostBytes) {
      const refusal = overLimit(`A packet of ${this.awaited} bytes`, "packetBytes", mostBytes, "message_too_large");
      throw new Violation(REASON.packetTooLarge, refusal);
    }
    if (body + length > filled) return false;
    this.header = buffer[start] ?? 0;
    this.start = start;
    this.body = body;
    this.end = body + length;
    return true;
  }
}
