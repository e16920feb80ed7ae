import type { QoS } from "../protocol/topics.js";

/**
 * What the patterns need of a connection to the hub. Messages are JSON text. A transport may lose or repeat
 * what is under way when its connection drops: rooms subscribe again and send again by themselves.
 */
export interface AgentTransport {
  readonly connected: boolean;
  /**
   * Rejects if the hub refuses the publish. An error whose `code` is `rate_limit_exceeded` or `storage_busy`
   * makes the room slow down and try again.
   */
  publish(topic: string, text: string, qos: QoS): Promise<unknown>;
  /** Resolves once granted. Subscribing to a pattern again replaces its handler. Messages come in order. */
  subscribe(pattern: string, qos: QoS, handler: (topic: string, text: string) => void): Promise<unknown>;
  /** Also forgets the handler while there is no connection. */
  unsubscribe(pattern: string): Promise<unknown>;
  /** Reports each connection made or lost, until the returned function is called. */
  watch(listener: (connected: boolean) => void): () => void;
}
