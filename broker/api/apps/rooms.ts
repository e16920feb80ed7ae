import { randomUUID } from "node:crypto";
import type { Db } from "../../../platform/sqlite.js";
import type { Room } from "../../../sdk/protocol/rest.js";
import { ApiError } from "../http/errors.js";

export type RoomSettings = Omit<Room, "roomId" | "appId" | "createdAt" | "updatedAt">;
type Rule = Pick<Room, "isEnabled" | "topics">;

const MOST_ROOMS = 10_000;

/** The rooms that users have described. Any other room works too, and costs nothing. */
export class Rooms {
  /** Only the rooms that change what may be published, by app id and slug. The rest stay on disk. */
  private readonly rules = new Map<string, Rule>();

  constructor(
    private readonly db: Db,
    private readonly onChange: () => void,
  ) {
    for (const record of db.prepare<[], string>("SELECT record FROM rooms").pluck().iterate()) {
      this.remember(JSON.parse(record));
    }
  }

  ruleOf(appId: string, slug: string): Rule | undefined {
    return this.rules.get(`${appId}/${slug}`);
  }

  /** Those that any of the app's rooms adds. */
  topicsOf(appId: string): string[] {
    return [...this.rules].flatMap(([key, { topics }]) => (key.startsWith(`${appId}/`) ? topics : []));
  }

  list(appId: string): Room[] {
    return this.select("app = ? ORDER BY rowid", appId);
  }

  bySlug(appId: string, slug: string): Room | undefined {
    return this.select("app = ? AND slug = ?", appId, slug)[0];
  }

  get(appId: string, roomId: string): Room {
    const [room] = this.select("app = ? AND id = ?", appId, roomId);
    if (!room)
      throw new ApiError(404, `The app has no room with the id "${roomId}". List them with: nolag app room list`);
    return room;
  }

  create(
    appId: string,
    { name, slug, ...settings }: Partial<RoomSettings> & Pick<Room, "name" | "slug" | "roomType">,
  ): Room {
    if (Number(this.db.prepare("SELECT count(*) FROM rooms WHERE app = ?").pluck().get(appId)) >= MOST_ROOMS) {
      throw new ApiError(409, `An app lists ${MOST_ROOMS} rooms. Delete one; a room works without being listed.`);
    }
    const now = new Date().toISOString();
    const blank = { description: null, isEnabled: true, topics: [], config: {} };
    return this.store({
      roomId: randomUUID(),
      appId,
      name,
      slug,
      ...blank,
      ...settings,
      createdAt: now,
      updatedAt: now,
    });
  }

  update(room: Room, changes: Partial<RoomSettings>): Room {
    return this.store({ ...room, ...changes, updatedAt: new Date().toISOString() }, room.slug);
  }

  remove({ appId, roomId, slug }: Room): void {
    this.db.prepare("DELETE FROM rooms WHERE id = ?").run(roomId);
    this.rules.delete(`${appId}/${slug}`);
    this.onChange();
  }

  /** For an app that has been deleted, and its rows with it. */
  forget(appId: string): void {
    for (const key of this.rules.keys()) if (key.startsWith(`${appId}/`)) this.rules.delete(key);
  }

  private select(condition: string, ...values: string[]): Room[] {
    const records = this.db.prepare<string[], string>(`SELECT record FROM rooms WHERE ${condition}`).pluck();
    return records.all(...values).map((record) => JSON.parse(record));
  }

  private store(room: Room, earlierSlug: string = room.slug): Room {
    const { appId, roomId, slug } = room;
    if ((this.bySlug(appId, slug) ?? room).roomId !== roomId) {
      throw new ApiError(409, `The app has a room with the slug "${slug}" already. Give this one another slug.`);
    }
    this.db
      .prepare(
        `INSERT INTO rooms VALUES (?, ?, ?, ?)
         ON CONFLICT (id) DO UPDATE SET slug = excluded.slug, record = excluded.record`,
      )
      .run(roomId, appId, slug, JSON.stringify(room));
    this.rules.delete(`${appId}/${earlierSlug}`);
    this.remember(room);
    this.onChange();
    return room;
  }

  private remember({ appId, slug, isEnabled, topics }: Room): void {
    if (!isEnabled || topics.length > 0) this.rules.set(`${appId}/${slug}`, { isEnabled, topics });
  }
}
