import type { Dash } from "../dash/dash.js";
import type { Hub } from "../feature.js";
import type { Arrivals } from "./arrivals.js";
import type { Devices } from "./devices.js";
import type { Vitals } from "./health.js";
import type { SignIns } from "./sign-ins.js";
import type { Tickets } from "./tickets.js";
import type { TopicWatches } from "./topics.js";
import type { WallLinks } from "./wall-links.js";

/** What the portal's routes work with. */
export interface Parts {
  hub: Hub;
  dash: Dash;
  tickets: Tickets;
  signIns: SignIns;
  wallLinks: WallLinks;
  devices: Devices;
  arrivals: Arrivals;
  topics: TopicWatches;
  vitals: Vitals;
}
