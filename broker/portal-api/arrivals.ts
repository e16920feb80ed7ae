import type { SeenMessage } from "../../sdk/protocol/portal.js";
import type { Hub } from "../feature.js";
import { Leases } from "./leases.js";
import { seen } from "./payload.js";

/** Long enough to flash a device while the portal's tab is in the background. */
const WAIT_MS = 30 * 60_000;
const MOST_AWAITED = 50;

interface Wait {
  first: SeenMessage | null;
  stop(): void;
}

/** Catches the first message of a device that is being added. */
export class Arrivals {
  private readonly waits = new Leases<Wait>(WAIT_MS, MOST_AWAITED);

  constructor(private readonly hub: Hub) {
    hub.onStop(() => this.waits.endAll());
  }

  /** Null until one has come. The first call starts the listening. */
  firstMessage(actorId: string): SeenMessage | null {
    const { permissions = [{ topic: "#", access: "pubSub" }] } = this.hub.access.actors.get(actorId);
    const topics = permissions.filter(({ access }) => access === "publish" || access === "pubSub");
    return this.waits.renew(actorId, () => this.listen(actorId, topics)).first;
  }

  private listen(actorId: string, topics: { topic: string }[]): Wait {
    const stops = topics.map(({ topic }) =>
      this.hub.core.listen(topic, (message) => {
        if (message.from !== actorId || wait.first) return;
        wait.first = seen(message);
        // The core is still going through this message's listeners.
        queueMicrotask(wait.stop);
      }),
    );
    const stop = () => {
      for (const stopOne of stops.splice(0)) stopOne();
    };
    const wait: Wait = { first: null, stop };
    return wait;
  }
}
