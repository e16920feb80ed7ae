// The package's root export, for Node and browsers.
export { NoLag, type NoLagClient } from "./client/client.js";
export { NoLagError, type NoLagErrorCode } from "./client/errors.js";
export type { LobbyContext } from "./client/lobby.js";
export type { AckCallback } from "./client/outcome.js";
export type { AppContext, RoomContext } from "./client/room.js";
export type {
  ConnectionStatus,
  EmitOptions,
  ListenOptions,
  MessageHandler,
  MessageMeta,
  NoLagOptions,
  SubscribeOptions,
  Subscription,
} from "./client/types.js";
export type { Filter } from "./protocol/filters.js";
export type { ActorPresence, ActorType, PresenceData, ReplayEnd, ReplayStart } from "./protocol/frames.js";
export type { QoS } from "./protocol/topics.js";
