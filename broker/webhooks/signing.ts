// Calls are signed as standardwebhooks.com describes, so that a receiver can check them with a library.
import { createHmac } from "node:crypto";
import type { Access } from "../access/access.js";
import type { Call } from "./call.js";

const PREFIX = "whsec_";

/** The secret of an app whose webhook names none. */
export function ownSecret(access: Access, appId: string): string {
  return PREFIX + access.key(`webhook signature ${appId}`).toString("base64");
}

export function signatureHeaders(secret: string, { id, body }: Call): Record<string, string> {
  const key = secret.startsWith(PREFIX) ? Buffer.from(secret.slice(PREFIX.length), "base64") : secret;
  const timestamp = String(Math.floor(Date.now() / 1000));
  const signature = createHmac("sha256", key).update(`${id}.${timestamp}.`).update(body).digest("base64");
  return { "webhook-id": id, "webhook-timestamp": timestamp, "webhook-signature": `v1,${signature}` };
}
