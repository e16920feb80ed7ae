import { randomUUID } from "node:crypto";
import type { Db } from "../../platform/sqlite.js";
import { DEFAULT_SCOPE } from "../core/names.js";
import { AccessError } from "./errors.js";

export interface Scope {
  accessScopeId: string;
  name: string;
  /** Stored state is filed under it, so it never changes. */
  slug: string;
  createdAt: string;
  updatedAt: string;
}

const SLUG = /^[a-z0-9][a-z0-9_-]{0,63}$/;
const MOST_SCOPES = 10_000;

/** The tenants. `default` always exists, and is not listed. */
export class Scopes {
  private readonly byId = new Map<string, Scope>();
  private readonly slugs = new Set([DEFAULT_SCOPE]);

  constructor(private readonly db: Db) {
    for (const record of db.prepare<[], string>("SELECT record FROM scopes ORDER BY rowid").pluck().all()) {
      this.remember(JSON.parse(record));
    }
  }

  list(): Scope[] {
    return [...this.byId.values()];
  }

  has(slug: string): boolean {
    return this.slugs.has(slug);
  }

  get(id: string): Scope {
    const scope = this.byId.get(id);
    if (!scope) throw new AccessError(404, `No scope has the id "${id}". List them with: nolag scope list`);
    return scope;
  }

  create({ name, slug }: { name: string; slug: string }): Scope {
    if (!SLUG.test(slug)) throw new AccessError(400, `"${slug}" cannot be a slug: use up to 64 of a-z, 0-9, - and _.`);
    if (this.has(slug)) throw new AccessError(409, `The scope "${slug}" exists already. Choose another slug.`);
    if (this.byId.size >= MOST_SCOPES)
      throw new AccessError(409, `A hub holds ${MOST_SCOPES} scopes. Delete one first.`);
    const now = new Date().toISOString();
    return this.store({ accessScopeId: randomUUID(), name, slug, createdAt: now, updatedAt: now });
  }

  rename(id: string, name: string): Scope {
    return this.store({ ...this.get(id), name, updatedAt: new Date().toISOString() });
  }

  /** Use `Access.removeScope`, which checks for actors and tells the features. */
  remove({ accessScopeId, slug }: Scope): void {
    this.db.prepare("DELETE FROM scopes WHERE id = ?").run(accessScopeId);
    this.byId.delete(accessScopeId);
    this.slugs.delete(slug);
  }

  private store(scope: Scope): Scope {
    this.db
      .prepare("INSERT INTO scopes VALUES (?, ?, ?) ON CONFLICT (id) DO UPDATE SET record = excluded.record")
      .run(scope.accessScopeId, scope.slug, JSON.stringify(scope));
    return this.remember(scope);
  }

  private remember(scope: Scope): Scope {
    this.byId.set(scope.accessScopeId, scope);
    this.slugs.add(scope.slug);
    return scope;
  }
}
