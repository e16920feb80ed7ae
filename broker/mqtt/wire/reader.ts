import { isUtf8 } from "node:buffer";
import { forbidden, malformed } from "./codes.js";
import type { Frame } from "./framer.js";

/** Reads MQTT's data types from a packet's body, and throws a `Violation` for whatever the specification forbids. */
export class Reader {
  readonly buffer: Buffer;
  readonly end: number;
  at: number;

  constructor(frame: Frame) {
    this.buffer = frame.buffer;
    this.at = frame.body;
    this.end = frame.end;
  }

  get done(): boolean {
    return this.at === this.end;
  }

  /** Passes over some bytes, and returns where they begin. */
  skip(length: number): number {
    if (this.at + length > this.end) throw malformed("it is shorter than its contents");
    this.at += length;
    return this.at - length;
  }

  byte(): number {
    return this.buffer[this.skip(1)] ?? 0;
  }

  twoBytes(): number {
    return (this.byte() << 8) | this.byte();
  }

  fourBytes(): number {
    return this.buffer.readUInt32BE(this.skip(4));
  }

  variable(): number {
    let value = 0;
    for (let shift = 0; shift <= 21; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    throw malformed("a number takes more than four bytes");
  }

  packetId(): number {
    const id = this.twoBytes();
    if (id === 0) throw forbidden("a packet id of 0");
    return id;
  }

  binary(): Buffer {
    return this.buffer.subarray(this.skip(this.twoBytes()), this.at);
  }

  text(): string {
    return this.textFrom(this.skip(this.twoBytes()));
  }

  /** The text from `start` to here. MQTT-1.5.4-1 and -2. */
  textFrom(start: number): string {
    const text = this.buffer.toString("utf8", start, this.at);
    if (text.includes("\0")) throw malformed("a text holds the null character");
    if (text.includes("\ufffd") && !isUtf8(this.buffer.subarray(start, this.at)))
      throw malformed("a text is not UTF-8");
    return text;
  }

  finish(): void {
    if (!this.done) throw malformed("it is longer than its contents");
  }
}
