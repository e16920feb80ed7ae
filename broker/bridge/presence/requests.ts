import type { ActorPresence, PresenceData } from "../../../sdk/protocol/frames.js";
import { Refusal } from "../../core/refusal.js";
import { addNotes, type Member, notesOf } from "../member.js";
import type { Data, RequestOf } from "../wire/requests.js";
import { hasAccess, type Place } from "./places.js";
import type { Presence } from "./presence.js";

export const MOST_LOBBIES = 100;
const LEVEL = /^[^/+#\0]+$/;

type RoomRequest = RequestOf<"presence" | "getPresence">;
type LobbyRequest = RequestOf<"lobbySubscribe" | "lobbyUnsubscribe" | "getLobbyPresence">;

/** Serves the frames of presence and lobbies. A refusal has been recorded. */
export function askAboutPresence(
  member: Member,
  request: RoomRequest | LobbyRequest,
  data: Data,
  presence: Presence,
): Refusal | undefined {
  const refusal =
    "lobbyId" in request ? askLobby(member, request, presence) : askPlace(member, request, data, presence);
  return refusal && member.record(refusal);
}

function askPlace(member: Member, request: RoomRequest, data: Data, presence: Presence): Refusal | undefined {
  const place = placeOf(member, request);
  if (place instanceof Refusal) return place;
  if (request.type === "getPresence") {
    const refusal = place.roomId === undefined ? undefined : presence.watch(member, place, request.watch ?? true);
    const roomId = request.roomId ?? undefined;
    return refusal ?? member.reply(request, { type: "presenceList", roomId, data: presence.seenBy(member, place) });
  }
  const refusal = faultOf(member, place, data) ?? presence.set(member, place, data.value as PresenceData | null);
  return refusal ?? (request.msgRef ? member.reply(request, { type: "presenceSet" }) : undefined);
}

function placeOf({ principal, hub }: Member, request: RoomRequest): Place | Refusal {
  if (!request.roomId) return { scope: principal.scope };
  const app = request.app ?? undefined;
  const cut = principal.allScopes ? request.roomId.indexOf("/") : -1;
  const scope = principal.allScopes ? request.roomId.slice(0, Math.max(cut, 0)) : principal.scope;
  const roomId = request.roomId.slice(cut + 1);
  if (principal.allScopes && !hub.access.scopes.has(scope)) {
    const remedy = "An actor with allScopes puts the scope before a room's name, as in default/kitchen";
    return new Refusal("unknown_topic", `The room "${request.roomId}" names no scope`, remedy);
  }
  if (LEVEL.test(roomId) && (app === undefined || LEVEL.test(app))) return { scope, roomId, app };
  return new Refusal("invalid_topic", "The name of a room or an app cannot hold / + or #", "Give the room's slug");
}

function faultOf({ principal, hub }: Member, place: Place, { size, value }: Data): Refusal | undefined {
  const { presenceBytes } = hub.config.websocket;
  if (size > presenceBytes) {
    const reason = `A presence of ${size} bytes is past websocket.presenceBytes (${presenceBytes})`;
    return new Refusal("quota_exceeded", reason, "Publish large data as a message");
  }
  if (value === null) return undefined;
  if (!principal.presence) return new Refusal("not_authorized", "This token only watches", "Use an actor's token");
  if (Object.getPrototypeOf(value) !== Object.prototype) {
    return new Refusal("invalid_frame", "A presence must be a map", "Send a map as data, or nil to leave");
  }
  if (hasAccess(principal, place, "subscribe") || hasAccess(principal, place, "publish")) return undefined;
  return principal.forbidden("subscribe", `${place.app ?? "+"}/${place.roomId}/#`);
}

function askLobby(member: Member, request: LobbyRequest, presence: Presence): Refusal | undefined {
  const { session } = member;
  const { type, lobbyId } = request;
  if (type !== "getLobbyPresence") {
    const lobbies = (notesOf(session).lobbies ?? []).filter((other) => other !== lobbyId);
    if (type === "lobbySubscribe" && lobbies.push(lobbyId) > MOST_LOBBIES) {
      const remedy = "All lobbies show the same rooms, so one is enough";
      return new Refusal("quota_exceeded", `A connection has at most ${MOST_LOBBIES} lobbies`, remedy);
    }
    addNotes(session, { lobbies });
    // NoLag's clients never subscribe again, so their lobbies have to outlive a crash.
    if (session.persistent && !member.extended) session.ticket = member.hub.core.gate.hurry();
    presence.audience.reviewLobbies(member);
  }
  if (type === "lobbyUnsubscribe") return member.reply(request, { type: "lobbyUnsubscribed", lobbyId }, session.ticket);
  const entries = presence.inRoomsSeenBy(member);
  const state = { lobbyId, presence: byRoomAndActor(entries), connections: member.extended ? entries : undefined };
  const answer = type === "lobbySubscribe" ? "lobbySubscribed" : "lobbyPresenceList";
  return member.reply(request, { type: answer, ...state }, session.ticket);
}

function byRoomAndActor(entries: readonly ActorPresence[]): Record<string, Record<string, ActorPresence>> {
  const rooms = new Map<string, Record<string, ActorPresence>>();
  for (const entry of entries) {
    const actors = rooms.get(entry.roomId ?? "") ?? {};
    rooms.set(entry.roomId ?? "", Object.assign(actors, { [entry.actorTokenId]: entry }));
  }
  return Object.fromEntries(rooms);
}
