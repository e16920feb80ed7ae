import type { Principal } from "../access/principal.js";
import type { Message } from "./message.js";
import type { Name } from "./names.js";
import type { Refusal } from "./refusal.js";
import type { Session } from "./session.js";
import type { Subscription, SubscriptionOptions } from "./subscription.js";

/** Who publishes. A `Session` is one; a publish over REST has only a principal. */
export interface Sender {
  readonly principal: Principal;
  readonly session?: Session;
}

/** Messages from the past for a new subscription. They are read one by one, as the client has room. */
export interface Replay {
  count: number;
  oldestTimestamp?: number;
  newestTimestamp?: number;
  /** Must not hold a SQLite statement open between messages. Those that the session may not read are skipped. */
  messages: Iterable<Message>;
}

/** A feature's hold on some topics, in every scope. All its hooks answer at once, so that order holds. */
export interface Claim {
  /** No two claims may cover one topic. */
  patterns: readonly string[];
  /**
   * Sees a client's permitted publish before the router does. It returns the message or another one to route
   * that, nothing to consume it, or a refusal. The acknowledgement waits for whatever it staged.
   */
  publish?(message: Message, sender: Sender, name: Name): Message | Refusal | undefined;
  /** Whether `publish` ignores a repeat of this message by itself, so that QoS 2 need store no reference for it. */
  dropsRepeats?(message: Message): boolean;
  /** May veto a subscription that could match a claimed topic. */
  subscribe?(session: Session, options: SubscriptionOptions): Refusal | undefined;
  replay?(subscription: Subscription): Replay | undefined;
  /** Whether these topics are kept out of this persistent session's queue on disk. */
  transient?(session: Session): boolean;
}

/** Hears a message after it was routed. What it stages commits with that message. */
export type Listener = (message: Message, name: Name) => void;

/** May refuse a topic outright, for publishes and, with `subscribing`, patterns. Its answers are cached. */
export type TopicCheck = (name: Name, subscribing: boolean) => Refusal | undefined;
