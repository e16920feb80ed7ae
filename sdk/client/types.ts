import type { Filter } from "../protocol/filters.js";
import type { ActorPresence, ReplayEnd, ReplayStart } from "../protocol/frames.js";
import type { QoS } from "../protocol/topics.js";

export type ConnectionStatus = "disconnected" | "connecting" | "connected" | "reconnecting";

export interface NoLagOptions {
  /** By default `NOLAG_URL`, else the page's own hub in a browser, else `ws://localhost:8080/ws`. */
  url?: string;
  /** Whether to keep trying, for ever, while the hub cannot be reached. True by default. */
  reconnect?: boolean;
  /** Milliseconds before the first new attempt; by default less than a second. */
  reconnectInterval?: number;
  /** In a browser, let go of the socket while the tab is hidden. */
  disconnectOnHidden?: boolean;
  /** Milliseconds between checks that the link is alive; 30,000 by default, and 0 for none. */
  heartbeatInterval?: number;
  /** Log each frame's type and topic to the console. */
  debug?: boolean;
  /** For calls that name none; 1 by default. */
  qos?: QoS;
  loadBalance?: boolean;
  loadBalanceGroup?: string;
  /** The most publishes that wait to be sent or confirmed; 100,000 by default. */
  outboxMessages?: number;
  /** The most bytes that they may take; 32 MiB by default. */
  outboxBytes?: number;
  /** In Node, the PEM certificate to trust for `wss://`, if the system does not trust the hub's. */
  ca?: string;
}

export interface SubscribeOptions {
  qos?: QoS;
  /** Only messages with one of these filters arrive. An inner array is an AND group. */
  filters?: readonly Filter[];
  /** Share the messages with the group's other members, each message going to one. */
  loadBalance?: boolean;
  /** By default the actor's id. */
  loadBalanceGroup?: string;
  /** False skips the history that the hub replays for some topics, such as those of dash. */
  replay?: boolean;
}

export interface ListenOptions extends SubscribeOptions {
  onReplayStart?: (replay: ReplayStart) => void;
  onReplayEnd?: (replay: ReplayEnd) => void;
}

export interface EmitOptions {
  qos?: QoS;
  /** Keep the message for later subscribers. */
  retain?: boolean;
  /** False keeps the message from this connection's own subscriptions. */
  echo?: boolean;
  filter?: string;
  /** An AND group, in place of `filter`. */
  filters?: readonly string[];
}

export interface MessageMeta {
  /** The concrete topic, also under a wildcard. */
  topic: string;
  /** The publisher's actor id. */
  from: string;
  /** When the hub received it, in epoch milliseconds. */
  timestamp: number;
  filter?: string;
  /** It is history, or was missed while the client was away. */
  isReplay: boolean;
  /** It was kept from before the subscription. */
  retained: boolean;
  /** At QoS 1 and 2. */
  msgId?: string;
}

/** If it returns a promise, the message is acknowledged once that has settled. */
export type MessageHandler<T = unknown> = (data: T, meta: MessageMeta) => unknown;
export type AnyMessageHandler = (topic: string, data: unknown, meta: MessageMeta) => unknown;

/** One user's hold on a topic. Other users of the same client and topic are not affected by it. */
export interface Subscription {
  /** Resolves once the hub has confirmed. If it rejects, the subscription is closed. */
  readonly ready: Promise<void>;
  setFilters(filters: readonly Filter[]): Promise<void>;
  /** The handler is not called again, whenever the promise resolves. */
  close(): Promise<void>;
}

export interface PresenceEvents {
  "presence:join": [actor: ActorPresence];
  "presence:update": [actor: ActorPresence];
  "presence:leave": [actor: ActorPresence];
}

export interface RoomEvents extends PresenceEvents {
  hydration: [topic: string, data: unknown];
}

export interface ClientEvents extends RoomEvents {
  connect: [];
  disconnect: [reason: string];
  reconnect: [];
  error: [error: Error];
  "replay:start": [replay: ReplayStart];
  "replay:end": [replay: ReplayEnd];
}
