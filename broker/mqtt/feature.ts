import type { Feature } from "../feature.js";
import { startAedes } from "./aedes/engine.js";
import { Version3 } from "./aedes/version3.js";
import { type Doors, Link } from "./link.js";
import { listen } from "./listeners.js";
import { publishSystemTopics } from "./system-topics.js";
import { Version5 } from "./version5.js";

/** MQTT 3.1, 3.1.1 and 5, on the same ports. */
export const mqttFeature: Feature<void> = {
  name: "mqtt",
  async start(hub) {
    const aedes = await startAedes();
    hub.onStop(() => new Promise((resolve) => aedes.close(resolve)));
    hub.onStop(publishSystemTopics(hub.core));
    const doors: Doors = (link, version) =>
      version === 5 ? new Version5(link) : new Version3(link, version === 3 ? 3 : 4, aedes);
    listen(hub, (stream, peer) => new Link(hub, stream, peer, doors));
  },
};
