import type { AgentTransport } from "../../sdk/agents/index.js";
import { topicMatches } from "../../sdk/protocol/topics.js";
import type { Link } from "../delivery/link.js";

/** The patterns' transport on the agent's MQTT connection. The hub slows a fast MQTT client and never refuses it. */
export function mqttTransport(link: Link, onError: (error: unknown) => void): AgentTransport {
  const handlers = new Map<string, (topic: string, text: string) => void>();
  link.on("message", (topic, payload) => {
    try {
      for (const [pattern, handler] of handlers) if (topicMatches(pattern, topic)) handler(topic, payload.toString());
    } catch (error) {
      onError(error);
    }
  });
  return {
    get connected() {
      return link.connected;
    },
    publish: (topic, text, qos) => link.publish(topic, text, { qos }),
    subscribe(pattern, qos, handler) {
      handlers.set(pattern, handler);
      return link.subscribe(pattern, qos);
    },
    async unsubscribe(pattern) {
      handlers.delete(pattern);
      if (link.connected) await link.unsubscribe(pattern);
    },
    watch(listener) {
      const up = () => listener(true);
      const down = () => listener(false);
      link.on("up", up).on("down", down);
      return () => void link.off("up", up).off("down", down);
    },
  };
}
