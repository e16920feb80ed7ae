import type { Feature } from "../../feature.js";
import { apiFeature } from "../feature.js";
import { Apps } from "./apps.js";
import { Rooms } from "./rooms.js";
import { checkTopicLists } from "./topic-lists.js";

/** Apps and their rooms: their settings, their routes, and the topics that they allow. */
export const appsFeature: Feature<Apps> = {
  name: "apps",
  identity: [
    `
    CREATE TABLE apps (id TEXT PRIMARY KEY, record TEXT NOT NULL, webhooks BLOB NOT NULL);
    CREATE TABLE rooms (id TEXT PRIMARY KEY, app TEXT NOT NULL, slug TEXT NOT NULL, record TEXT NOT NULL, UNIQUE (app, slug));
    CREATE TRIGGER app_takes_rooms AFTER DELETE ON apps BEGIN DELETE FROM rooms WHERE app = old.id; END;
    `,
  ],
  async start(hub) {
    const apps = new Apps(hub.identity, hub.access.key("webhook settings"));
    const rooms = new Rooms(hub.identity, () => recheck());
    const recheck = hub.core.checkTopics(checkTopicLists(apps, rooms));
    apps.on("saved", recheck).on("removed", ({ appId }) => {
      rooms.forget(appId);
      recheck();
    });
    const api = await hub.use(apiFeature);
    api.routes(async (rest) => (await import("../routes/apps.js")).addAppRoutes(rest, apps, hub.access.projectId));
    api.routes(async (rest) => (await import("../routes/rooms.js")).addRoomRoutes(rest, apps, rooms));
    return apps;
  },
};
