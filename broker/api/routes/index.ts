import { visitsFeature } from "../../access/visits.js";
import type { Hub } from "../../feature.js";
import type { Routes } from "../http/extensions.js";
import { addActorRoutes } from "./actors.js";
import { addScopeRoutes } from "./scopes.js";
import { addTopicRoutes } from "./topics.js";

/** The routes that need no feature but the core. */
export async function addCoreRoutes(rest: Routes, hub: Hub): Promise<void> {
  addActorRoutes(rest, hub.access, await hub.use(visitsFeature));
  addScopeRoutes(rest, hub.access);
  // Apart, since it reads bodies as bytes.
  rest.register(async (scope: Routes) => addTopicRoutes(scope, hub));
}
