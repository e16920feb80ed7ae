import { builtFile } from "../../platform/package.js";
import { visitsFeature } from "../access/visits.js";
import { apiFeature } from "../api/feature.js";
import { dashFeature } from "../dash/feature.js";
import type { Feature } from "../feature.js";
import { Arrivals } from "./arrivals.js";
import { Devices } from "./devices.js";
import { Vitals } from "./health.js";
import { checkOrigin } from "./origin.js";
import type { Parts } from "./parts.js";
import { UNFRAMED_POLICY } from "./policy.js";
import { SIGN_OUTS_TABLE, SignIns } from "./sign-ins.js";
import { Tickets } from "./tickets.js";
import { TopicWatches } from "./topics.js";
import { WALL_LINKS_TABLE, WallLinks } from "./wall-links.js";

/** The portal's files, and the routes that only it calls. */
export const portalFeature: Feature<void> = {
  name: "portal",
  identity: [SIGN_OUTS_TABLE + WALL_LINKS_TABLE],
  async start(hub) {
    const api = await hub.use(apiFeature);
    const tickets = new Tickets(hub);
    const parts: Parts = {
      hub,
      tickets,
      dash: await hub.use(dashFeature),
      signIns: new SignIns(hub, tickets),
      wallLinks: new WallLinks(hub, tickets),
      devices: new Devices(hub, await hub.use(visitsFeature)),
      arrivals: new Arrivals(hub),
      topics: new TopicWatches(hub),
      vitals: new Vitals(hub),
    };
    api.vouch((request) => {
      if (!parts.signIns.of(request.headers.cookie)) return false;
      checkOrigin(request);
      return true;
    });
    api.pages(async (app) => (await import("./routes/index.js")).addPortalRoutes(app, parts));
    api.files("/assets/", builtFile("portal"), { "content-security-policy": UNFRAMED_POLICY });
  },
};
