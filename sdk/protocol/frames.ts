// The frames of /ws. docs/websocket.md says what each field means, and which are this hub's additions.
import type { Filter } from "./filters.js";
import type { QoS } from "./topics.js";

export const PROTOCOL_VERSION = 2;

export const CloseCode = {
  normal: 1000,
  restarting: 1012,
  /** From a client that gives up a socket and wants to keep its session. */
  suspended: 4000,
  revoked: 4001,
  /** Another socket has resumed the session. */
  replaced: 4002,
} as const;

export type ActorType = "device" | "user" | "server";
export type PresenceData = Record<string, unknown>;
export type PresenceEvent = "join" | "update" | "leave";

/** One connection's presence, in the whole project or in one room. */
export interface ActorPresence {
  actorTokenId: string;
  actorType: ActorType;
  connectionId: string;
  presence: PresenceData;
  /** Epoch milliseconds. */
  joinedAt: number;
  /** Only for an actor with `allScopes`. */
  scope?: string;
  app?: string;
  roomId?: string;
}

/** What a client may ask once it has signed in. The answer, or the refusal, repeats its `msgRef`. */
export type RequestFrame = { msgRef?: string } & (
  | { type: "subscribe"; topic: string; qos?: QoS; filters?: Filter[]; replay?: boolean; retained?: boolean }
  | { type: "unsubscribe"; topic: string }
  | { type: "setFilters"; topic: string; filters: Filter[] }
  | {
      type: "publish";
      topic: string;
      data: unknown;
      qos?: QoS;
      echo?: boolean;
      retain?: boolean;
      filter?: string;
      filters?: readonly string[];
    }
  | { type: "presence"; data: PresenceData | null; app?: string; roomId?: string }
  | { type: "getPresence"; app?: string; roomId?: string; watch?: boolean }
  | { type: "lobbySubscribe" | "getLobbyPresence" | "lobbyUnsubscribe"; lobbyId: string }
);

export type ClientFrame =
  | RequestFrame
  | { type: "auth"; token: string; reconnect?: boolean; protocolVersion?: number; sessionId?: string; extended?: true }
  | { type: "handBack"; msgId: string }
  | { type: "batchAck"; msgIds: string[] };

export interface WelcomeFrame {
  type: "auth";
  success: true;
  actorTokenId: string;
  projectId: string;
  actorType: ActorType;
  protocolVersion: number;
  restoredSubscriptions: string[];
  sessionId: string;
  connectionId: string;
  maxSizeBytes: number;
  rateLimit?: number;
  presence?: ActorPresence[];
}

export interface MessageFrame {
  type: "message";
  topic: string;
  data: unknown;
  filter?: string;
  from: string;
  timestamp: number;
  isReplay: boolean;
  msgId?: string;
  requiresAck?: true;
  qos?: QoS;
  retained?: true;
  /** It is a feature's replay, as against one that the session missed. */
  history?: true;
  /** The last level of `topic`, where that also counts as a filter of the first three. */
  impliedFilter?: string;
  /** The load-balance group through which it came. */
  group?: string;
  /** For a retained or replayed message, the `subscribe` that asked for it. */
  msgRef?: string;
}

export interface ReplayStart {
  /** The subscription whose past follows. */
  topic?: string;
  count: number;
  oldestTimestamp?: number;
  newestTimestamp?: number;
}

export interface ReplayEnd {
  topic?: string;
  count: number;
  replayed: number;
}

export interface ErrorFrame {
  type: "error";
  error: string;
  code?: number;
  topic?: string;
  hint?: string;
  maxSizeBytes?: number;
  msgRef?: string;
}

export type ReplyFrame = { msgRef?: string } & (
  | { type: "subscribed"; topic: string; loadBalance: boolean }
  | { type: "unsubscribed" | "published"; topic: string }
  | { type: "filtersUpdated"; topic: string; filters: readonly Filter[] }
  | { type: "presenceSet" }
  | { type: "presenceList"; roomId?: string; data: ActorPresence[] }
  | {
      type: "lobbySubscribed" | "lobbyPresenceList";
      lobbyId: string;
      presence: Record<string, Record<string, ActorPresence>>;
      connections?: ActorPresence[];
    }
  | { type: "lobbyUnsubscribed"; lobbyId: string }
);

export type PresenceFrame =
  | { type: "presence"; event: PresenceEvent; app?: string; roomId?: string; data: ActorPresence }
  | {
      type: "lobbyPresence";
      event: PresenceEvent;
      lobbyId: string;
      roomId: string;
      actorId: string;
      data: PresenceData;
      connection?: ActorPresence;
    };

export type ReplayFrame = { msgRef?: string } & (
  | ({ type: "replayStart" } & ReplayStart)
  | ({ type: "replayEnd" } & ReplayEnd)
);

export type HubFrame =
  | WelcomeFrame
  | { type: "auth"; success: false; error: string; hint?: string }
  | MessageFrame
  | ReplyFrame
  | PresenceFrame
  | ReplayFrame
  | { type: "hydration"; topic: string; data: unknown }
  | ErrorFrame;
