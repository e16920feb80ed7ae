import { randomBytes } from "node:crypto";
import type { Hub } from "../feature.js";
import { signed, verified } from "./signed.js";
import type { Tickets } from "./tickets.js";

export const SIGN_OUTS_TABLE =
  "CREATE TABLE portal_sign_outs (id TEXT PRIMARY KEY, expires_at INTEGER NOT NULL) STRICT;";

const LIFE_SECONDS = 30 * 86_400;
/** Under one name, a browser that had signed in over HTTPS would refuse the cookie of a sign-in over HTTP. */
const SECURE_PREFIX = "__Host-";

export interface SignIn {
  id: string;
  expiresAt: number;
}

/** The portal's cookie. It is signed and not stored, so that the owner can sign in to see that the card is full. */
export class SignIns {
  private readonly key: Buffer;
  /** Cookies know nothing of ports, so two hubs on one machine need two names. */
  private readonly name: string;
  private readonly ended: Set<string>;

  constructor(
    private readonly hub: Hub,
    private readonly tickets: Tickets,
  ) {
    this.key = hub.access.adminBoundKey("portal cookie");
    this.name = `nolag_${hub.access.projectId.slice(0, 8)}`;
    this.ended = new Set(hub.identity.prepare<[], string>("SELECT id FROM portal_sign_outs").pluck().all());
  }

  /** Gives the Set-Cookie header. */
  begin(secure: boolean): string {
    const value = signed(this.key, `${randomBytes(12).toString("base64url")}.${Date.now() + LIFE_SECONDS * 1000}`);
    return this.cookie(value, LIFE_SECONDS, secure);
  }

  of(cookieHeader: string | undefined): SignIn | undefined {
    return this.allOf(cookieHeader)[0];
  }

  /** A copy of the cookie stops working too. Gives the Set-Cookie header. */
  end(cookieHeader: string | undefined, secure: boolean): string {
    const { identity } = this.hub;
    for (const { id, expiresAt } of this.allOf(cookieHeader)) {
      this.ended.add(id);
      this.tickets.revoke(id);
      identity.prepare("DELETE FROM portal_sign_outs WHERE expires_at < ?").run(Date.now() - LIFE_SECONDS * 1000);
      identity.prepare("INSERT OR IGNORE INTO portal_sign_outs VALUES (?, ?)").run(id, expiresAt);
    }
    return this.cookie("", 0, secure);
  }

  private allOf(cookieHeader = ""): SignIn[] {
    return cookieHeader.split(/;\s*/).flatMap((cookie) => {
      const [name, value = ""] = cookie.split("=");
      if (name !== this.name && name !== SECURE_PREFIX + this.name) return [];
      const [id, expiry] = verified(this.key, value)?.split(".") ?? [];
      return id && Number(expiry) > Date.now() && !this.ended.has(id) ? { id, expiresAt: Number(expiry) } : [];
    });
  }

  private cookie(value: string, seconds: number, secure: boolean): string {
    const cookie = `${this.name}=${value}; Path=/; Max-Age=${seconds}; HttpOnly; SameSite=Strict`;
    return secure ? `${SECURE_PREFIX}${cookie}; Secure` : cookie;
  }
}
