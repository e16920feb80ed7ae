import { createHmac, timingSafeEqual } from "node:crypto";

const SIGNATURE_LENGTH = 27;

/** The text, a dot, and 160 bits that only the holder of the key can make. */
export function signed(key: Buffer, text: string): string {
  return `${text}.${createHmac("sha256", key).update(text).digest("base64url").slice(0, SIGNATURE_LENGTH)}`;
}

/** The text of a token, if that key signed it. */
export function verified(key: Buffer, token: string): string | undefined {
  const text = token.slice(0, -SIGNATURE_LENGTH - 1);
  const [given, expected] = [Buffer.from(token), Buffer.from(signed(key, text))];
  return given.length === expected.length && timingSafeEqual(given, expected) ? text : undefined;
}
