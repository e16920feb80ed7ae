import { isUtf8 } from "node:buffer";
import type { Payload, SeenMessage } from "../../sdk/protocol/portal.js";
import type { Message } from "../core/message.js";

/** How much of a payload the portal shows. */
export const SHOWN_BYTES = 16_384;

/** Up to `most` bytes of a payload whose whole length is `bytes`. */
export function shownPayload(payload: Buffer, most: number, bytes = payload.length): Payload {
  const start = payload.subarray(0, most);
  const truncated = start.length < bytes;
  // The cut may have fallen inside a character, which takes up to four bytes.
  const endings = truncated ? [0, 1, 2, 3] : [0];
  const text = endings.map((cut) => start.subarray(0, start.length - cut)).find((part) => isUtf8(part));
  const binary = text === undefined || text.includes(0);
  return {
    text: binary ? start.toString("hex").replace(/..(?!$)/g, "$& ") : text.toString(),
    binary,
    truncated,
    bytes,
  };
}

export function seen({ topic, timestamp, payload }: Message): SeenMessage {
  return { topic, timestamp, ...shownPayload(payload, SHOWN_BYTES) };
}
