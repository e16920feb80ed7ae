import { dashFeature } from "../../../broker/dash/feature.js";
import { startTestHub, type TestHub } from "../../support/hub.js";
import { connectRaw } from "../../support/mqtt.js";

/** A hub with one MQTT 5 device, and short ways to send as that device and to see what was stored. */
export async function startDashHub(config = {}, options = {}) {
  const hub = await startTestHub({ config: { dash: config }, ...options });
  return withDevice(hub, hub.actor().token);
}

async function withDevice(hub: TestHub, token: string) {
  const dash = await hub.use(dashFeature);
  const device = await connectRaw(hub, token, { version: 5 });
  return {
    hub,
    dash,
    token,
    device,
    send: (topic: string, payload: unknown, fields = {}) =>
      device.publish(topic, typeof payload === "string" ? payload : JSON.stringify(payload), fields),
    async stored(panel: string, stream: string, scope = "default") {
      const { series } = await dash.streamHistory(scope, panel, stream, { from: 0, resolution: "raw" });
      return series.flatMap(({ avg }) => avg);
    },
    /** Subscribes over MQTT, and gives a function that takes the next messages as JSON. */
    async watch(pattern: string, as = token) {
      const client = await connectRaw(hub, as);
      await client.subscribe(pattern, 1);
      return async (count = 1) => (await client.receive(count)).map((text) => JSON.parse(text));
    },
    restart: async () => withDevice(await hub.restart(), token),
  };
}
