import { isUtf8 } from "node:buffer";
import { pack } from "../../../sdk/protocol/msgpack.js";
import type { Message } from "../../core/message.js";
import type { Data } from "./requests.js";
import { contentOf } from "./scan.js";

/** Spares other text the cost of an exception. */
const MAY_BE_JSON = /^[ \t\r\n]*(?:[-\d"[{]|true|false|null)/;
const BIN_8 = 0xc4;

/** What MQTT subscribers get: bytes stay bytes, a string is its UTF-8, and anything else is JSON. */
export function payloadOf({ packed, value }: Data): Buffer {
  return contentOf(packed) ?? Buffer.from(JSON.stringify(value, mayHoldBytes(packed) ? bytesAsBase64 : undefined));
}

/** The MessagePack of the `data` that WebSocket subscribers get. */
export function packedOf({ packed, payload }: Message): Uint8Array {
  if (packed) return packed;
  if (!isUtf8(payload)) return pack(payload);
  const text = payload.toString();
  try {
    return pack(MAY_BE_JSON.test(text) ? JSON.parse(text) : text);
  } catch {
    // It is no JSON, or is nested too deep to be packed.
    return pack(text);
  }
}

/** A replacer slows `JSON.stringify` severalfold, and most data has no byte that could start a `bin`. */
function mayHoldBytes(packed: Buffer): boolean {
  for (const byte of packed) if (byte >= BIN_8 && byte <= BIN_8 + 2) return true;
  return false;
}

function bytesAsBase64(this: Record<string, unknown>, key: string, value: unknown): unknown {
  // `value` has been through Buffer's toJSON already.
  const original = this[key];
  return original instanceof Uint8Array ? Buffer.from(original).toString("base64") : value;
}
