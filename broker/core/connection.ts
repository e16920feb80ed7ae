import type { QoS } from "../../sdk/protocol/topics.js";
import type { Message } from "./message.js";
import { acrossScopes } from "./names.js";
import type { Grant } from "./subscription.js";

/** One message on its way to one session. */
export class Delivery {
  readonly qos: QoS;
  /** At QoS 1 and 2: what the client acknowledges it by, from 1 to 65,535. */
  id = 0;
  /** At QoS 1 and 2: never repeated within the session, and the same each time that it is sent. */
  serial = 0;
  /** It may have been sent before. */
  duplicate = false;
  /** The commit that its bytes must wait for in the outbox. */
  ticket = 0;

  constructor(
    readonly message: Message,
    readonly grant: Grant,
    /** Told whether the client took the message, or left without acknowledging it. */
    readonly settle?: (acknowledged: boolean) => void,
  ) {
    this.qos = Math.min(message.qos, grant.qos) as QoS;
  }

  /** The full name, as this subscriber spells it. With `grant.asFilter`, its last level is the filter. */
  get topic(): string {
    const { scope, topic } = this.message;
    return this.grant.acrossScopes ? acrossScopes(scope, topic.split("/")).join("/") : topic;
  }
}

/** Something for a client that is not a message. A door that has no way to say it ignores it. */
export type Notice =
  | {
      type: "replayStart";
      topic: string;
      count: number;
      oldestTimestamp?: number;
      newestTimestamp?: number;
      reference?: string;
    }
  | { type: "replayEnd"; topic: string; count: number; reference?: string }
  | { type: "hydration"; topic: string; data: unknown };

export type CloseReason = "takeover" | "revoked" | "ended" | "shutdown";

/** A door's side of a session. */
export interface Connection {
  readonly address: string;
  /** For people: "MQTT 5", "WebSocket". */
  readonly protocol: string;
  /** The most unacknowledged deliveries that the client may have. `Infinity` lifts the limit on `Delivery.id` too. */
  readonly window: number;
  /** After saying no, the door calls `session.pump()` when there is room again. */
  hasRoom(): boolean;
  send(delivery: Delivery): void;
  /** Sends MQTT's PUBREL again, for a QoS 2 delivery that the client had received before it left. */
  release?(id: number, ticket: number): void;
  notify?(notice: Notice): void;
  /** The core has detached it already: tell the client why, and hang up. */
  close(reason: CloseReason): void;
}
