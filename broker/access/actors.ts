import { randomBytes, randomUUID } from "node:crypto";
import type { Permission } from "../../platform/config/permissions.js";
import type { Db } from "../../platform/sqlite.js";
import { DEFAULT_SCOPE } from "../core/names.js";
import { AccessError } from "./errors.js";
import { type ActorGrant, type ActorType, Principal } from "./principal.js";
import type { Scopes } from "./scopes.js";

/** What can be set. In an update, a key that is present and undefined clears its value. */
export interface ActorSettings {
  name: string;
  actorType: ActorType;
  description?: string;
  /** The common name of a client certificate that signs in as this actor. */
  externalId?: string;
  metadata?: Record<string, unknown>;
  isActive: boolean;
  accessScopeId?: string;
  allScopes: boolean;
  permissions?: Permission[];
  rateLimit?: number;
  grants?: ActorGrant[];
}

export interface Actor extends ActorSettings {
  actorTokenId: string;
  createdAt: string;
  updatedAt: string;
}

export interface ActorHooks {
  hash(token: string): string;
  isReserved(token: string): boolean;
  changed(principal: Principal): void;
  rotated(principal: Principal): void;
  revoked(principal: Principal, forGood: boolean): void;
}

interface Entry {
  actor: Actor;
  tokenHash: string;
  principal: Principal;
}

const SHORTEST_TOKEN = 12;
const MOST_ACTORS = 100_000;

/** 32 characters, since some firmware stores no more. */
export function tokenFrom(bytes: Buffer): string {
  return `at_${bytes
    .toString("base64")
    .replace(/[^A-Za-z0-9]/g, "")
    .slice(0, 29)}`;
}

/** The actors that users have made. Each change is on disk before its method returns. */
export class Actors {
  private readonly byId = new Map<string, Entry>();
  private readonly byHash = new Map<string, Entry>();

  constructor(
    private readonly db: Db,
    private readonly scopes: Scopes,
    private readonly hooks: ActorHooks,
  ) {
    const rows = db.prepare<[], [string, string]>("SELECT token_hash, record FROM actors ORDER BY rowid").raw();
    for (const [tokenHash, record] of rows.all()) {
      const actor: Actor = JSON.parse(record);
      this.remember({ actor, tokenHash, principal: this.principalFor(actor) });
    }
  }

  list(): Actor[] {
    return [...this.byId.values()].map(({ actor }) => actor);
  }

  get(id: string): Actor {
    return this.entry(id).actor;
  }

  principal(id: string): Principal | undefined {
    return this.byId.get(id)?.principal;
  }

  withTokenHash(hash: string): Principal | undefined {
    return this.byHash.get(hash)?.principal;
  }

  /** None if several actors share the id, since a certificate must name one. */
  withExternalId(externalId: string): Principal | undefined {
    const found = [...this.byId.values()].filter(({ actor }) => actor.externalId === externalId);
    return found.length === 1 ? found[0]?.principal : undefined;
  }

  create(
    settings: Partial<ActorSettings> & { name: string },
    chosenToken?: string,
  ): { actor: Actor; accessToken: string } {
    if (this.byId.size >= MOST_ACTORS)
      throw new AccessError(409, `A hub holds ${MOST_ACTORS} actors. Delete one first.`);
    const accessToken = this.usable(chosenToken);
    const now = new Date().toISOString();
    const { actorType = "device", isActive = true, allScopes = false } = settings;
    const actor = {
      ...settings,
      actorType,
      isActive,
      allScopes,
      actorTokenId: randomUUID(),
      createdAt: now,
      updatedAt: now,
    };
    this.store({ actor, tokenHash: this.hooks.hash(accessToken), principal: this.principalFor(actor) });
    return { actor, accessToken };
  }

  /** Takes effect on live connections. A move to another scope ends the actor's sessions. */
  update(id: string, changes: Partial<ActorSettings>): Actor {
    const earlier = this.entry(id);
    const actor = { ...earlier.actor, ...changes, updatedAt: new Date().toISOString() };
    const fresh = this.principalFor(actor);
    const { principal } = earlier;
    const moved = fresh.scope !== principal.scope || fresh.allScopes !== principal.allScopes;
    this.store({ ...earlier, actor, principal: moved ? fresh : principal });
    principal.update(actor);
    principal.active = actor.isActive && !moved;
    this.hooks.changed(principal);
    if (!principal.active) this.hooks.revoked(principal, moved);
    return actor;
  }

  /** Replaces the token and closes the connections that used the old one. Sessions and queues stay. */
  rotate(id: string, chosenToken?: string): string {
    const earlier = this.entry(id);
    const accessToken = this.usable(chosenToken);
    this.store({ ...earlier, tokenHash: this.hooks.hash(accessToken) });
    this.byHash.delete(earlier.tokenHash);
    this.hooks.rotated(earlier.principal);
    this.hooks.revoked(earlier.principal, false);
    return accessToken;
  }

  remove(id: string): void {
    const { tokenHash, principal } = this.entry(id);
    this.db.prepare("DELETE FROM actors WHERE id = ?").run(id);
    this.byId.delete(id);
    this.byHash.delete(tokenHash);
    principal.active = false;
    this.hooks.revoked(principal, true);
  }

  private entry(id: string): Entry {
    const entry = this.byId.get(id);
    if (!entry) throw new AccessError(404, `No actor has the id "${id}". List them with: nolag actor list`);
    return entry;
  }

  private usable(chosen: string | undefined): string {
    if (chosen === undefined) return tokenFrom(randomBytes(48));
    if (chosen.length < SHORTEST_TOKEN) {
      throw new AccessError(400, `An accessToken needs ${SHORTEST_TOKEN} characters or more. Leave it out to get one.`);
    }
    if (this.byHash.has(this.hooks.hash(chosen)) || this.hooks.isReserved(chosen)) {
      throw new AccessError(
        409,
        "That accessToken is in use. Choose another, or let both devices share the one actor.",
      );
    }
    return chosen;
  }

  private principalFor(actor: Actor): Principal {
    const scope = actor.accessScopeId === undefined ? DEFAULT_SCOPE : this.scopes.get(actor.accessScopeId).slug;
    const principal = new Principal(actor.actorTokenId, scope, actor.allScopes, actor);
    principal.active = actor.isActive;
    return principal;
  }

  private store(entry: Entry): void {
    this.db
      .prepare(
        `INSERT INTO actors VALUES (?, ?, ?)
         ON CONFLICT (id) DO UPDATE SET token_hash = excluded.token_hash, record = excluded.record`,
      )
      .run(entry.actor.actorTokenId, entry.tokenHash, JSON.stringify(entry.actor));
    this.remember(entry);
  }

  private remember(entry: Entry): void {
    this.byId.set(entry.actor.actorTokenId, entry);
    this.byHash.set(entry.tokenHash, entry);
  }
}
