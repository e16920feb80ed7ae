import { appsFeature } from "../api/apps/feature.js";
import { apiFeature } from "../api/feature.js";
import { dashFeature } from "../dash/feature.js";
import type { Feature } from "../feature.js";
import { patternsFeature } from "../patterns/feature.js";

/** Tells an actor the names that it may see, which Node-RED's editor suggests. */
export const namesFeature: Feature<void> = {
  name: "names",
  async start(hub) {
    const sources = {
      hub,
      apps: await hub.use(appsFeature),
      dash: await hub.use(dashFeature),
      agentRooms: await hub.use(patternsFeature),
    };
    (await hub.use(apiFeature)).routes(async (rest) => (await import("./routes.js")).addNameRoutes(rest, sources));
  },
};
