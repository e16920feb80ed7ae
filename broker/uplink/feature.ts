import { apiFeature } from "../api/feature.js";
import type { Feature } from "../feature.js";
import { ARRIVAL_MIGRATIONS, Arrivals } from "./arrivals.js";
import { figuresOf } from "./figures.js";
import { Uplinks } from "./uplinks.js";

/** Links to other brokers and to JetStream, and the receiving end of other hubs' links. */
export const uplinkFeature: Feature<Uplinks> = {
  name: "uplink",
  traffic: ARRIVAL_MIGRATIONS,
  async start(hub) {
    const api = await hub.use(apiFeature);
    const arrivals = new Arrivals(hub.core, hub.traffic);
    const uplinks = new Uplinks(hub, arrivals);
    hub.core.relay = (sender, message, options) => arrivals.publish(sender, message, options);
    api.routes(async (rest) => (await import("./routes.js")).addUplinkRoutes(rest, uplinks));
    api.figures(() => figuresOf(uplinks.list(), arrivals.ignored));
    hub.onReady(() => uplinks.start());
    hub.onStop(() => uplinks.stop());
    return uplinks;
  },
};
