import { randomBytes } from "node:crypto";
import type { Ticket } from "../../sdk/protocol/portal.js";
import { Principal } from "../access/principal.js";
import type { Hub } from "../feature.js";

const PREFIX = "portal-";
const LIFE_MS = 30_000;
const MOST_WAITING = 1000;

export function isPortalActor(actorId: string): boolean {
  return actorId.startsWith(PREFIX);
}

/** Tokens for one connection to /ws, which may only subscribe. With them, a page never holds the admin key. */
export class Tickets {
  private readonly waiting = new Map<string, { principal: Principal; expiresAt: number }>();

  constructor(private readonly hub: Hub) {
    const { access, core } = hub;
    access.addTokenSource((token) => this.redeem(token));
    // A page comes back with a new ticket and a new session, so the old one would only take up room.
    core.events.on("detached", (session) => {
      if (isPortalActor(session.principal.id)) queueMicrotask(() => session.ended || core.sessions.end(session));
    });
  }

  /** `holder` is the sign-in or the wall link that asks, and that `revoke` names. */
  issue(holder: string, name: string, scope: string, topics: string[]): Ticket {
    const permissions = topics.map((topic) => ({ topic, access: "subscribe" as const }));
    const principal = new Principal(PREFIX + holder, scope, false, {
      name,
      actorType: "user",
      permissions,
      grants: [],
      presence: false,
    });
    const token = `pt_${randomBytes(24).toString("base64url")}`;
    this.waiting.set(token, { principal, expiresAt: performance.now() + LIFE_MS });
    if (this.waiting.size > MOST_WAITING) this.waiting.delete(this.waiting.keys().next().value ?? "");
    return { token, now: Date.now() };
  }

  /** Closes the holder's connections, and voids the tickets that it has not used. */
  revoke(holder: string): void {
    const id = PREFIX + holder;
    for (const [token, { principal }] of this.waiting) if (principal.id === id) this.waiting.delete(token);
    for (const { principal } of this.hub.core.sessions.of(id)) {
      principal.active = false;
      this.hub.access.emit("revoked", principal, true);
    }
  }

  private redeem(token: string): Principal | undefined {
    const ticket = this.waiting.get(token);
    this.waiting.delete(token);
    return ticket && ticket.expiresAt > performance.now() ? ticket.principal : undefined;
  }
}
