// Walks MessagePack without building anything. The decoder trusts lengths and has no limit on depth, so it is
// given only what has passed here; and `data` can be handed on as the very bytes that came.
import { MAX_DEPTH } from "../../../sdk/protocol/msgpack.js";

export class Malformed extends Error {}

export interface Layout {
  /** Where the value of the frame's `data` lies; both are 0 if it has none. */
  start: number;
  end: number;
}

/** "data" as a key, after its first byte. */
const DATA = 0x64617461;
/** For the first bytes from 0xc4 to 0xdf: the width of the length that follows, and the bytes beyond that length. */
const LENGTH_WIDTH = [1, 2, 4, 1, 2, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 2, 4, 2, 4];
const FIXED_BYTES = [0, 0, 0, 1, 1, 1, 4, 8, 1, 2, 4, 8, 1, 2, 4, 8, 2, 3, 5, 9, 17, 0, 0, 0, 0, 0, 0, 0];

/** Checks that `bytes` is exactly one map, and finds its `data`. */
export function scanFrame(bytes: Buffer): Layout {
  const first = bytes[0] ?? 0;
  if (first >> 4 !== 8 && first !== 0xde && first !== 0xdf) throw new Malformed("it is not a map");
  const width = lengthWidth(first);
  const layout = { start: 0, end: 0 };
  let at = 1 + width;
  for (let left = width ? readLength(bytes, 1, width) : first & 15; left > 0; left--) {
    const start = skip(bytes, at, 0);
    const end = skip(bytes, start, 0);
    const isData = isString(bytes[at]) && start - at - headerBytes(bytes[at]) === 4;
    if (isData && bytes.readUInt32BE(start - 4) === DATA) Object.assign(layout, { start, end });
    at = end;
  }
  if (at !== bytes.length) throw new Malformed("more follows the map");
  return layout;
}

/** The content of a packed string or byte array; undefined for any other value. */
export function contentOf(packed: Buffer): Buffer | undefined {
  const first = packed[0] ?? 0;
  return isString(first) || (first >= 0xc4 && first <= 0xc6) ? packed.subarray(headerBytes(first)) : undefined;
}

/** Returns where the value that starts at `at` ends. */
function skip(bytes: Buffer, at: number, depth: number): number {
  const first = bytes[at];
  if (first === undefined) throw new Malformed("it is cut short");
  if (first === 0xc1) throw new Malformed("it holds the byte 0xc1, which MessagePack never uses");
  if (first < 0x80 || first >= 0xe0 || (first >= 0xc0 && first <= 0xc3)) return at + 1;
  const width = lengthWidth(first);
  const length = first < 0xc0 ? first & (first < 0xa0 ? 15 : 31) : readLength(bytes, at + 1, width);
  let end = at + 1 + width;
  if (first >= 0xa0 && first < 0xdc) {
    end += length + (first < 0xc0 ? 0 : (FIXED_BYTES[first - 0xc4] ?? 0));
    if (end > bytes.length) throw new Malformed("it is cut short");
    return end;
  }
  if (depth >= MAX_DEPTH) throw new Malformed(`it is nested more than ${MAX_DEPTH} deep`);
  for (let left = first < 0x90 || first >= 0xde ? 2 * length : length; left > 0; left--) {
    end = skip(bytes, end, depth + 1);
  }
  return end;
}

function isString(first = 0): boolean {
  return first >> 5 === 5 || (first >= 0xd9 && first <= 0xdb);
}

function headerBytes(first = 0): number {
  return 1 + lengthWidth(first);
}

function lengthWidth(first: number): number {
  return first < 0xc4 ? 0 : (LENGTH_WIDTH[first - 0xc4] ?? 0);
}

function readLength(bytes: Buffer, at: number, width: number): number {
  if (at + width > bytes.length) throw new Malformed("it is cut short");
  return width === 0 ? 0 : bytes.readUIntBE(at, width);
}
