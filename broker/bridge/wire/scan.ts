// Walks MessagePack without building anything. The decoder trusts lengths and has no limit on depth, so it is
// given only what has passed here; and `data` can be handed on as the very bytes that came.
import { MAX_DEPTH } from "../../../sdk/protocol/msgpack.js";

export interface Layout {
  /** Where the value of the frame's `data` lies; both are 0 if it has none. */
  start: number;
  end: number;
  /** That value is nested too deep to be decoded. The rest of the frame is not. */
  tooDeep: boolean;
}

export const TOO_DEEP = `it is nested more than ${MAX_DEPTH} deep`;

/** "data" as a key, after its first byte. */
const DATA = 0x64617461;
/** For the first bytes from 0xc4 to 0xdf: the width of the length that follows, and the bytes beyond that length. */
const LENGTH_WIDTH = [1, 2, 4, 1, 2, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 2, 4, 2, 4];
const FIXED_BYTES = [0, 0, 0, 1, 1, 1, 4, 8, 1, 2, 4, 8, 1, 2, 4, 8, 2, 3, 5, 9, 17, 0, 0, 0, 0, 0, 0, 0];

/** Checks that `bytes` is exactly one map, and finds its `data`. */
export function scanFrame(bytes: Buffer): Layout {
  const first = bytes[0] ?? 0;
  if (first >> 4 !== 8 && first !== 0xde && first !== 0xdf) throw new Error("it is not a map");
  const width = lengthWidth(first);
  let layout: Layout = { start: 0, end: 0, tooDeep: false };
  let at = 1 + width;
  for (let left = width ? readLength(bytes, 1, width) : first & 15; left > 0; left--) {
    const key = walk(bytes, at);
    const value = walk(bytes, key.end);
    const fourLetters = isString(bytes[at]) && key.end - at - headerBytes(bytes[at]) === 4;
    const isData = fourLetters && bytes.readUInt32BE(key.end - 4) === DATA;
    if (isData && layout.end > 0) throw new Error("it has data twice");
    if (key.tooDeep || (value.tooDeep && !isData)) throw new Error(TOO_DEEP);
    if (isData) layout = value;
    at = value.end;
  }
  if (at !== bytes.length) throw new Error("more follows the map");
  return layout;
}

/** The content of a packed string or byte array; undefined for any other value. */
export function contentOf(packed: Buffer): Buffer | undefined {
  const first = packed[0] ?? 0;
  return isString(first) || (first >= 0xc4 && first <= 0xc6) ? packed.subarray(headerBytes(first)) : undefined;
}

/** For each array or map that is open, how many values were still to come in the one around it. */
const outerLeft = new Float64Array(MAX_DEPTH);

/** Finds the end of the value at `start`. Each step takes a byte or more, whatever lengths the value claims. */
function walk(bytes: Buffer, start: number): Layout {
  let end = start;
  let left = 1;
  let depth = 0;
  let tooDeep = false;
  while (left > 0 || depth > 0) {
    if (left-- === 0) {
      left = outerLeft[--depth] ?? 0;
      continue;
    }
    const first = bytes[end++];
    if (first === undefined) throw new Error("it is cut short");
    if (first === 0xc1) throw new Error("it holds the byte 0xc1, which MessagePack never uses");
    if (first < 0x80 || first >= 0xe0 || (first >= 0xc0 && first <= 0xc3)) continue;
    const width = lengthWidth(first);
    const length = first < 0xc0 ? first & (first < 0xa0 ? 15 : 31) : readLength(bytes, end, width);
    end += width;
    if (first >= 0xa0 && first < 0xdc) {
      end += length + (first < 0xc0 ? 0 : (FIXED_BYTES[first - 0xc4] ?? 0));
      continue;
    }
    const members = first < 0x90 || first >= 0xde ? 2 * length : length;
    // Past the limit, members count as their parent's, which still finds the end.
    if (depth === MAX_DEPTH) {
      tooDeep = true;
      left += members;
    } else {
      outerLeft[depth++] = left;
      left = members;
    }
  }
  if (end > bytes.length) throw new Error("it is cut short");
  return { start, end, tooDeep };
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
  if (at + width > bytes.length) throw new Error("it is cut short");
  return width === 0 ? 0 : bytes.readUIntBE(at, width);
}
