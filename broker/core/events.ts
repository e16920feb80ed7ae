import type { EventEmitter } from "node:events";
import type { Session } from "./session.js";
import type { Subscription } from "./subscription.js";

/** What features can hear. Sessions that were restored at the start are in `core.sessions` already. */
export type CoreEvents = EventEmitter<{
  /** A client has connected. A resumed session has its subscriptions, and no `subscribed` is repeated. */
  attached: [session: Session, resumed: boolean];
  /** Its connection has gone. This is not emitted when the hub stops, so a stop looks like a crash. */
  detached: [session: Session];
  /** It is gone for good. Its subscriptions go with it, without `unsubscribed`. */
  ended: [session: Session];
  /** The client has been answered, and sent the retained messages and the replay. */
  subscribed: [subscription: Subscription];
  unsubscribed: [subscription: Subscription];
}>;
