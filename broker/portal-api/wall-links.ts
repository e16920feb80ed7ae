import { randomBytes } from "node:crypto";
import type { WallLink } from "../../sdk/protocol/portal.js";
import { ApiError } from "../api/feature.js";
import type { Hub } from "../feature.js";
import { signed, verified } from "./signed.js";
import type { Tickets } from "./tickets.js";

export const WALL_LINKS_TABLE = `CREATE TABLE wall_links (
  id TEXT PRIMARY KEY, scope TEXT NOT NULL, panel TEXT NOT NULL, name TEXT NOT NULL, created_at INTEGER NOT NULL
) STRICT;`;

const SELECT = "SELECT id AS linkId, scope, panel AS panelId, name, created_at AS createdAt FROM wall_links";
const MOST_IN_A_SCOPE = 200;

type Row = Omit<WallLink, "token">;

/** Links that show one panel to anyone who has them. A token is its link's id, signed, so it can be shown again. */
export class WallLinks {
  private readonly key: Buffer;

  constructor(
    private readonly hub: Hub,
    private readonly tickets: Tickets,
  ) {
    this.key = hub.access.key("wall link");
    hub.access.on("scopeRemoved", (scope) => {
      for (const { linkId } of this.list(scope)) this.revoke(linkId);
    });
  }

  list(scope: string): WallLink[] {
    const rows = this.hub.identity.prepare<[string], Row>(`${SELECT} WHERE scope = ? ORDER BY rowid`).all(scope);
    return rows.map((row) => this.withToken(row));
  }

  create(scope: string, panelId: string, name: string): WallLink {
    if (this.list(scope).length >= MOST_IN_A_SCOPE) {
      throw new ApiError(409, `A scope holds ${MOST_IN_A_SCOPE} wall links. Revoke one first.`);
    }
    const row = { linkId: randomBytes(6).toString("hex"), scope, panelId, name, createdAt: Date.now() };
    this.hub.identity.prepare("INSERT INTO wall_links VALUES (@linkId, @scope, @panelId, @name, @createdAt)").run(row);
    return this.withToken(row);
  }

  find(token: string): Row | undefined {
    const linkId = verified(this.key, token);
    return linkId ? this.hub.identity.prepare<[string], Row>(`${SELECT} WHERE id = ?`).get(linkId) : undefined;
  }

  revoke(linkId: string): void {
    const { changes } = this.hub.identity.prepare("DELETE FROM wall_links WHERE id = ?").run(linkId);
    if (changes === 0) throw new ApiError(404, "There is no such wall link. It may have been revoked already.");
    this.tickets.revoke(linkId);
  }

  private withToken(row: Row): WallLink {
    return { ...row, token: signed(this.key, row.linkId) };
  }
}
