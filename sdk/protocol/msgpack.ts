import { Decoder, Encoder } from "@msgpack/msgpack";

/** How many arrays and maps may lie inside each other in a message's data. */
export const MAX_DEPTH = 64;

const FORBIDDEN_KEY = "__proto__";
// A lone surrogate cannot come out of a UTF-8 decoder, so no real key equals this one.
const STAND_IN = "\ud800";

const text = new TextDecoder();
const encoder = new Encoder({ ignoreUndefined: true, maxDepth: MAX_DEPTH + 8 });
const decoder = new Decoder();
const carefulDecoder = new Decoder({
  keyDecoder: {
    canBeCached: (length) => length === FORBIDDEN_KEY.length,
    decode(bytes, offset, length) {
      const key = text.decode(bytes.subarray(offset, offset + length));
      return key === FORBIDDEN_KEY ? STAND_IN : key;
    },
  },
});

/** As in JSON, a field that is `undefined` is left out. */
export function pack(value: unknown): Uint8Array<ArrayBuffer> {
  return encoder.encode(value);
}

export function unpack(bytes: Uint8Array): unknown {
  try {
    return decoder.decode(bytes);
  } catch {
    // The library refuses the key __proto__, which JSON from any device may hold. It stays an ordinary key.
    return restoreKeys(carefulDecoder.decode(bytes));
  }
}

function restoreKeys(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(restoreKeys);
  if (typeof value !== "object" || value === null || Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, member]) => [key === STAND_IN ? FORBIDDEN_KEY : key, restoreKeys(member)]),
  );
}
