import { createHmac, randomBytes } from "node:crypto";
import type { Permission } from "../../platform/config/permissions.js";
import type { Db } from "../../platform/sqlite.js";
import type { Access } from "../access/access.js";
import type { Principal } from "../access/principal.js";
import { matchesHash } from "./hashes.js";

export const loginMigrations: readonly string[] = [
  "CREATE TABLE logins (username TEXT PRIMARY KEY, actor TEXT NOT NULL UNIQUE REFERENCES actors ON DELETE CASCADE, hash TEXT NOT NULL);",
];

export interface Login {
  username: string;
  passwordHash: string;
  /** Absent allows everything. */
  permissions?: Permission[];
}

export interface ImportedLogin {
  username: string;
  actorTokenId: string;
  created: boolean;
}

interface Entry {
  actor: string;
  hash: string;
  /** Checks that are under way or have succeeded, by a keyed hash of the password. */
  checks: Map<string, Promise<boolean>>;
}

/** The most different passwords that wait to be checked for one user name. */
const MOST_CHECKS = 16;

/** User names and passwords from another broker. Each is a second way to sign in as an actor, over MQTT. */
export class Logins {
  private readonly entries = new Map<string, Entry>();
  private readonly secret = randomBytes(32);
  /** One hash at a time, so that the thread pool stays free for files and names. */
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly db: Db,
    private readonly access: Access,
  ) {
    for (const [username, actor, hash] of db
      .prepare<[], [string, string, string]>("SELECT * FROM logins")
      .raw()
      .all()) {
      this.entries.set(username, { actor, hash, checks: new Map() });
    }
  }

  /** Makes an actor for a user name, or brings up to date the one that an earlier import made. */
  put({ username, passwordHash: hash, permissions }: Login): ImportedLogin {
    const { actors } = this.access;
    const earlier = this.entries.get(username);
    const principal = earlier && actors.principal(earlier.actor);
    const actor = this.db.transaction(() => {
      const { actorTokenId } = principal
        ? actors.update(principal.id, { permissions })
        : actors.create({ name: username, description: "Signs in with its Mosquitto password", permissions }).actor;
      this.db.prepare("INSERT OR REPLACE INTO logins VALUES (?, ?, ?)").run(username, actorTokenId, hash);
      return actorTokenId;
    })();
    this.entries.set(username, { actor, hash, checks: new Map() });
    if (principal && earlier.hash !== hash) this.access.emit("revoked", principal, false);
    return { username, actorTokenId: actor, created: !principal };
  }

  forget(actor: string): void {
    this.db.prepare("DELETE FROM logins WHERE actor = ?").run(actor);
    for (const [username, entry] of this.entries) if (entry.actor === actor) this.entries.delete(username);
  }

  /** Undefined for a user name that was not imported. A fleet that shares one login costs one slow hash. */
  check(username: string, password: Buffer): Promise<Principal | undefined> | undefined {
    const entry = this.entries.get(username);
    if (!entry) return undefined;
    const key = createHmac("sha256", this.secret).update(password).digest("base64");
    let check = entry.checks.get(key);
    if (!check && entry.checks.size < MOST_CHECKS) {
      check = this.turn.then(() => matchesHash(password, entry.hash));
      entry.checks.set(key, check);
      this.turn = check.then((matches) => matches || entry.checks.delete(key));
    }
    const current = (): boolean => this.entries.get(username)?.hash === entry.hash;
    return Promise.resolve(check).then((matches) =>
      matches && current() ? this.access.actors.principal(entry.actor) : undefined,
    );
  }
}
