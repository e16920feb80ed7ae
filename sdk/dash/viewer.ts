import type { ActorPresence } from "../protocol/frames.js";

/** One connection that has joined a panel. */
export interface DashViewer {
  /** The same in all the panels of one connection. */
  viewerId: string;
  actorTokenId: string;
  username?: string;
  metadata?: unknown;
  joinedAt: ActorPresence["joinedAt"];
}

export function viewerOf({ connectionId, actorTokenId, presence, joinedAt }: ActorPresence): DashViewer {
  const username = typeof presence.username === "string" ? presence.username : undefined;
  return { viewerId: connectionId, actorTokenId, username, metadata: presence.metadata, joinedAt };
}
