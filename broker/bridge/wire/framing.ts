// WebSocket frames as bytes (RFC 6455, 5.2). A server's are not masked, so one encoding serves every client,
// and many can leave in one write.
import type { HubFrame } from "../../../sdk/protocol/frames.js";
import { pack } from "../../../sdk/protocol/msgpack.js";

const [BINARY, CLOSE, PING_CODE, PONG] = [0x82, 0x88, 0x89, 0x8a];

export const HEARTBEAT = framed(BINARY);
export const PING = framed(PING_CODE);

export function encodeFrame(frame: HubFrame): Buffer {
  return framed(BINARY, pack(frame));
}

export function binaryFrame(...parts: Uint8Array[]): Buffer {
  return framed(BINARY, ...parts);
}

export function pongFrame(payload: Buffer): Buffer {
  return framed(PONG, payload);
}

export function closeFrame(code: number, reason: string): Buffer {
  return framed(CLOSE, Uint8Array.of(code >> 8, code), Buffer.from(reason));
}

/** Where a frame's content starts. */
export function headerLength(frame: Buffer): number {
  return frame[1] === 127 ? 10 : frame[1] === 126 ? 4 : 2;
}

function framed(first: number, ...parts: Uint8Array[]): Buffer {
  let length = 0;
  for (const part of parts) length += part.length;
  let at = length < 126 ? 2 : length < 65_536 ? 4 : 10;
  const frame = Buffer.allocUnsafe(at + length);
  frame[0] = first;
  frame[1] = at === 2 ? length : at === 4 ? 126 : 127;
  if (at === 4) frame.writeUInt16BE(length, 2);
  if (at === 10) frame.writeBigUInt64BE(BigInt(length), 2);
  for (const part of parts) {
    frame.set(part, at);
    at += part.length;
  }
  return frame;
}
