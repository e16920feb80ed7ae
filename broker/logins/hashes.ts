// The two forms that mosquitto_passwd writes: SHA-512 of password and salt ($6$), and PBKDF2 on SHA-512 ($7$).
import { createHash, pbkdf2, timingSafeEqual } from "node:crypto";
import { promisify } from "node:util";

/** Up to 999,999 iterations, which take a Pi some seconds. */
export const PASSWORD_HASH: RegExp = /^\$(?:6|7\$([1-9]\d{0,5}))\$([A-Za-z0-9+/]{2,200}={0,2})\$([A-Za-z0-9+/]{86}==)$/;

/** The slow form runs on the thread pool, so that no other client waits for it. */
export async function matchesHash(password: Buffer, hash: string): Promise<boolean> {
  const [, iterations, saltText, digest] = PASSWORD_HASH.exec(hash) ?? [];
  if (!saltText || !digest) return false;
  const salt = Buffer.from(saltText, "base64");
  const computed = iterations
    ? await promisify(pbkdf2)(password, salt, Number(iterations), 64, "sha512")
    : createHash("sha512").update(password).update(salt).digest();
  return timingSafeEqual(computed, Buffer.from(digest, "base64"));
}
