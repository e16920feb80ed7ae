import { randomUUID } from "node:crypto";
import { EventEmitter } from "node:events";
import type { Db } from "../../../platform/sqlite.js";
import type { App } from "../../../sdk/protocol/rest.js";
import { ApiError } from "../http/errors.js";
import { seal, unseal } from "./sealed.js";

/** An app with its webhooks' secrets in the clear. Mask them before it is shown. */
export type StoredApp = Omit<App, "projectId">;
export type AppSettings = Omit<StoredApp, "appId" | "createdAt" | "updatedAt">;

const MOST_APPS = 1000;

/** The apps that users have made, shared by all scopes. Each change is on disk before its method returns. */
export class Apps extends EventEmitter<{ saved: [app: StoredApp]; removed: [app: StoredApp] }> {
  private readonly ids = new Map<string, StoredApp>();
  private readonly slugs = new Map<string, StoredApp>();

  constructor(
    private readonly db: Db,
    private readonly key: Buffer,
  ) {
    super();
    const rows = db.prepare<[], [string, Buffer]>("SELECT record, webhooks FROM apps ORDER BY rowid").raw();
    for (const [record, webhooks] of rows.all()) {
      this.remember({ ...JSON.parse(record), ...JSON.parse(unseal(key, webhooks)) });
    }
  }

  list(): StoredApp[] {
    return [...this.ids.values()];
  }

  byId(appId: string): StoredApp | undefined {
    return this.ids.get(appId);
  }

  bySlug(slug: string): StoredApp | undefined {
    return this.slugs.get(slug);
  }

  get(appId: string): StoredApp {
    const app = this.byId(appId);
    if (!app) throw new ApiError(404, `No app has the id "${appId}". List them with: nolag app list`);
    return app;
  }

  create({ name, slug, ...settings }: Partial<AppSettings> & Pick<AppSettings, "name" | "slug">): StoredApp {
    if (this.ids.size >= MOST_APPS) throw new ApiError(409, `A hub holds ${MOST_APPS} apps. Delete one first.`);
    const now = new Date().toISOString();
    const blank = { description: null, config: {}, topics: [], hydrationWebhook: null, triggerWebhook: null };
    return this.store({ appId: randomUUID(), name, slug, ...blank, ...settings, createdAt: now, updatedAt: now });
  }

  update(appId: string, changes: Partial<AppSettings>): StoredApp {
    return this.store({ ...this.get(appId), ...changes, updatedAt: new Date().toISOString() });
  }

  /** Its rooms go with it. */
  remove(appId: string): void {
    const app = this.get(appId);
    this.db.prepare("DELETE FROM apps WHERE id = ?").run(appId);
    this.ids.delete(appId);
    this.slugs.delete(app.slug);
    this.emit("removed", app);
  }

  private store(app: StoredApp): StoredApp {
    const { hydrationWebhook, triggerWebhook, ...record } = app;
    if ((this.bySlug(app.slug) ?? app).appId !== app.appId) {
      throw new ApiError(409, `An app with the slug "${app.slug}" exists already. Give this one another slug.`);
    }
    const webhooks = seal(this.key, JSON.stringify({ hydrationWebhook, triggerWebhook }));
    this.db
      .prepare(
        `INSERT INTO apps VALUES (?, ?, ?)
         ON CONFLICT (id) DO UPDATE SET record = excluded.record, webhooks = excluded.webhooks`,
      )
      .run(app.appId, JSON.stringify(record), webhooks);
    this.remember(app);
    this.emit("saved", app);
    return app;
  }

  private remember(app: StoredApp): void {
    this.slugs.delete(this.byId(app.appId)?.slug ?? app.slug);
    this.ids.set(app.appId, app);
    this.slugs.set(app.slug, app);
  }
}
