import { randomBytes } from "node:crypto";
import type { Hub } from "../feature.js";
import { signed, verified } from "./signed.js";
import type { Tickets } from "./tickets.js";

export const SIGN_OUTS_TABLE =
  "CREATE TABLE portal_sign_outs (id TEXT PRIMARY KEY, expires_at INTEGER NOT NULL) STRICT;";

const LIFE_SECONDS = 30 * 86_400;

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

  of(cookieHeader = ""): SignIn | undefined {
    for (const cookie of cookieHeader.split(/;\s*/)) {
      if (!cookie.startsWith(`${this.name}=`)) continue;
      const [id, expiry] = verified(this.key, cookie.slice(this.name.length + 1))?.split(".") ?? [];
      if (id && Number(expiry) > Date.now() && !this.ended.has(id)) return { id, expiresAt: Number(expiry) };
    }
    return undefined;
  }

  /** A copy of the cookie stops working too. Gives the Set-Cookie header. */
  end(signIn: SignIn | undefined, secure: boolean): string {
    if (signIn) {
      const { identity } = this.hub;
      this.ended.add(signIn.id);
      this.tickets.revoke(signIn.id);
      identity.prepare("DELETE FROM portal_sign_outs WHERE expires_at < ?").run(Date.now() - LIFE_SECONDS * 1000);
      identity.prepare("INSERT INTO portal_sign_outs VALUES (?, ?)").run(signIn.id, signIn.expiresAt);
    }
    return this.cookie("", 0, secure);
  }

  private cookie(value: string, seconds: number, secure: boolean): string {
    return `${this.name}=${value}; Path=/; Max-Age=${seconds}; HttpOnly; SameSite=Strict${secure ? "; Secure" : ""}`;
  }
}
