/** One entry of `GET /v1/uplinks`. Times are epoch milliseconds. */
export interface UplinkStatus {
  name: string;
  scope: string;
  /** Null for one that is `retired`. */
  url: string | null;
  /** `stopped` has no scope to carry. `retired` has left the configuration, and still holds messages. */
  state: "connecting" | "connected" | "offline" | "stopped" | "retired";
  since: number;
  /** "MQTT 5", "MQTT 3.1.1" or "JetStream", while connected. */
  protocol: string | null;
  /** Messages that the far side has yet to accept. */
  backlog: number;
  oldestAt: number | null;
  /** Since the hub started. */
  sent: number;
  received: number;
  /** Messages lost to the limits of its queue, ever. */
  dropped: number;
  /** Messages that the far side refused, and that are kept. */
  refused: number;
  /** The latest topics and reasons among those. */
  refusals: { topic: string; reason: string; count: number; at: number }[];
  /** Patterns of `in` that the far side does not grant. */
  deniedIn: string[];
  lastError: { message: string; at: number } | null;
}
