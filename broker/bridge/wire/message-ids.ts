// A msgId spells out which delivery it stands for, so the hub keeps no table of them. Its width is fixed, so
// it can be written into a frame that was encoded once for all subscribers.
import type { Delivery } from "../../core/connection.js";

const DIGITS = Buffer.from("0123456789abcdefghijklmnopqrstuv");
const [SESSION, SIGN, HIGH, LOW, ID] = [0, 4, 5, 11, 16];
const LOW_RANGE = 32 ** (ID - LOW);
export const MSG_ID_LENGTH = 20;

export function writeMsgId(out: Buffer, at: number, session: number, { serial, id }: Delivery): void {
  const size = Math.abs(serial);
  const high = Math.floor(size / LOW_RANGE);
  writeDigits(out, at + SESSION, at + SIGN, session);
  writeDigits(out, at + SIGN, at + HIGH, serial < 0 ? 1 : 0);
  writeDigits(out, at + HIGH, at + LOW, high);
  writeDigits(out, at + LOW, at + ID, size - high * LOW_RANGE);
  writeDigits(out, at + ID, at + MSG_ID_LENGTH, id);
}

/** Undefined for anything but an id of this session. */
export function readMsgId(text: unknown, session: number): { id: number; serial: number } | undefined {
  if (typeof text !== "string" || text.length !== MSG_ID_LENGTH) return undefined;
  if (readDigits(text, SESSION, SIGN) !== session % 32 ** SIGN) return undefined;
  const size = readDigits(text, HIGH, ID);
  return { id: readDigits(text, ID, MSG_ID_LENGTH), serial: text[SIGN] === "0" ? size : -size };
}

function writeDigits(out: Buffer, start: number, end: number, value: number): void {
  for (let at = end - 1, rest = value; at >= start; at--, rest >>>= 5) out[at] = DIGITS[rest & 31] ?? 0;
}

function readDigits(text: string, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) {
    const code = text.charCodeAt(at);
    value = value * 32 + code - (code < 0x61 ? 0x30 : 0x57);
  }
  return value;
}
