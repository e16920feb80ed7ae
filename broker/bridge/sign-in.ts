import { randomBytes } from "node:crypto";
import { MAX_FILTERS } from "../../sdk/protocol/filters.js";
import { CloseCode, type WelcomeFrame } from "../../sdk/protocol/frames.js";
import type { QoS } from "../../sdk/protocol/topics.js";
import type { Principal } from "../access/principal.js";
import type { Connection } from "../core/connection.js";
import type { Core } from "../core/core.js";
import { Refusal } from "../core/refusal.js";
import type { Session } from "../core/session.js";
import type { SubscriptionOptions } from "../core/subscription.js";
import type { Hub } from "../feature.js";
import type { Link } from "./link.js";
import { addNotes, DOOR, type Member, notesOf } from "./member.js";
import type { Presence } from "./presence/presence.js";
import { MOST_LOBBIES } from "./presence/requests.js";
import type { RequestOf } from "./wire/requests.js";

const LOOK_MS = 25;
const LOOKS = 60;

/**
 * One of NoLag's clients returns, yet none of its actor's sessions has dropped: then its old socket may be
 * among those that still look alive, with what it missed in that session's queue. These are the candidates.
 */
export function mayBeLeftBehind({ core }: Hub, principal: Principal, request: RequestOf<"auth">): Session[] {
  // While the disk fails, pings wait in the outboxes, and silence proves nothing.
  const siblings = core.gate.failure === undefined ? siblingsFor(core, principal, request) : [];
  return lastDropped(siblings) ? [] : siblings.filter((session) => !notesOf(session).extended);
}

/** Holds `link` for up to 1.5 s while `others` are pinged, and closes one that stays silent. */
export function closeLeftBehind(link: Link, others: readonly Link[], done: () => void): void {
  const look = (looksLeft: number): void => {
    const silent = others.find((other) => other.silent);
    if (silent && looksLeft > 0) {
      link.retry(LOOK_MS, () => look(looksLeft - 1));
      return;
    }
    silent?.close(CloseCode.replaced, "it did not answer a ping, and its client has reconnected");
    done();
  };
  for (const other of others) other.probe();
  look(LOOKS);
}

/** Opens a new session, or the one that a returning client is to have. */
export function openSession(
  { core, config }: Hub,
  connection: Connection,
  principal: Principal,
  request: RequestOf<"auth">,
): { session: Session } | Refusal {
  const { reconnect, sessionId, extended } = request;
  const name = { principal, door: DOOR };
  const siblings = siblingsFor(core, principal, request);
  const earlier = reconnect && sessionId ? core.sessions.find({ ...name, clientId: sessionId }) : lastDropped(siblings);
  const admission = core.sessions.open({
    ...name,
    clientId: earlier?.clientId ?? randomBytes(16).toString("base64url"),
    connection,
    fresh: false,
    // While the disk fails, a session that is not stored still lets the portal say so.
    expirySeconds: earlier || core.gate.failure === undefined ? config.websocket.sessionSeconds : 0,
  });
  if (admission instanceof Refusal) return admission;
  const { session } = admission;
  if (extended) addNotes(session, { extended });
  if (siblings.length === 0) return admission;
  for (const options of unionOf([...siblings, session])) core.subscriptions.add(session, options);
  const lobbies = new Set([session, ...siblings].flatMap((sibling) => notesOf(sibling).lobbies ?? []));
  addNotes(session, { lobbies: [...lobbies].slice(0, MOST_LOBBIES) });
  return admission;
}

export function welcome(member: Member, protocolVersion: number, presence: Presence): WelcomeFrame {
  const { hub, principal, session } = member;
  return {
    type: "auth",
    success: true,
    actorTokenId: principal.id,
    projectId: hub.access.projectId,
    actorType: principal.actorType,
    protocolVersion,
    restoredSubscriptions: [...session.subscriptions.keys()],
    sessionId: session.clientId,
    connectionId: member.connectionId,
    maxSizeBytes: hub.config.websocket.messageBytes,
    rateLimit: principal.rateLimit,
    presence: member.extended ? presence.seenBy(member, {}) : undefined,
  };
}

/** Frames what waited for the session as a replay, and then repeats the history that was not queued for it. */
export function replayMissed(member: Member): void {
  const { session, link, hub } = member;
  const summary = session.backlog?.summary();
  if (session.backlog && summary?.count) {
    const missed = { through: session.backlog.tail.last, sent: 0 };
    // The queue is the session's, so it has a subscription's name only if there is no other.
    const [topic] = session.subscriptions.size === 1 ? session.subscriptions.keys() : [];
    member.missed = missed;
    link.push({ type: "replayStart", topic, ...summary });
    session.inTurn(() => {
      member.missed = undefined;
      link.push({ type: "replayEnd", topic, replayed: missed.sent, count: missed.sent });
    });
  }
  for (const subscription of session.subscriptions.values()) {
    hub.core.subscriptions.sendPast(subscription, { retained: false, replay: !!subscription.options.replayOnResume });
  }
}

/** The sessions that a client inherits from, which returns without naming its own. */
function siblingsFor(core: Core, { id }: Principal, { reconnect, sessionId, extended }: RequestOf<"auth">): Session[] {
  return reconnect && !sessionId && !extended ? core.sessions.of(id).filter(({ door }) => door === DOOR) : [];
}

/** A client that knows its session's id will come back for it, so that one is not given away. */
function lastDropped(sessions: readonly Session[]): Session | undefined {
  return sessions
    .filter((session) => !session.connection && !notesOf(session).extended)
    .sort((a, b) => (a.leftAt ?? 0) - (b.leftAt ?? 0) || a.id - b.id)
    .at(-1);
}

/** One subscription for each topic, which gets all that any of the sessions gets. The last one decides the group. */
function unionOf(sessions: readonly Session[]): Iterable<SubscriptionOptions> {
  const union = new Map<string, SubscriptionOptions>();
  for (const { key, options } of sessions.flatMap((session) => [...session.subscriptions.values()])) {
    const other = union.get(key) ?? options;
    const filters = options.filters && other.filters && [...new Set([...other.filters, ...options.filters])];
    union.set(key, {
      ...options,
      qos: Math.max(other.qos, options.qos) as QoS,
      // Unions of unions would grow without limit. Past it, the client gets more than it asked for, never less.
      filters: filters && filters.length <= 10 * MAX_FILTERS ? filters : undefined,
      replayOnResume: other.replayOnResume || options.replayOnResume,
    });
  }
  return union.values();
}
