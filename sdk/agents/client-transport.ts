import type { NoLagClient } from "../client/client.js";
import type { Subscription } from "../client/types.js";
import type { AgentTransport } from "./transport.js";

/** The patterns' transport on a WebSocket client, which others may be using too. */
export function clientTransport(client: NoLagClient): AgentTransport {
  const subscriptions = new Map<string, Subscription>();
  return {
    get connected() {
      return client.connected;
    },
    // The callback makes the client ask for an answer even at QoS 0, so that a refusal is heard.
    publish: (topic, text, qos) => client.emit(topic, text, { qos }, () => {}),
    subscribe(pattern, qos, handler) {
      const earlier = subscriptions.get(pattern);
      const options = { qos, loadBalance: false, replay: false };
      const subscription = client.listen(pattern, (data, { topic }) => handler(topic, String(data)), options);
      subscriptions.set(pattern, subscription);
      earlier?.close().catch(() => {});
      return subscription.ready;
    },
    async unsubscribe(pattern) {
      const subscription = subscriptions.get(pattern);
      subscriptions.delete(pattern);
      await subscription?.close();
    },
    watch(listener) {
      const up = () => listener(true);
      const down = () => listener(false);
      client.on("connect", up).on("disconnect", down);
      return () => void client.off("connect", up).off("disconnect", down);
    },
  };
}
