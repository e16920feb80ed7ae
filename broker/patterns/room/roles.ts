// A bare MQTT client takes a part in a room by subscribing to the topic of that part, and gives it up by unsubscribing.
import { nameFault } from "../../../sdk/protocol/agents.js";
import type { Peer } from "../host.js";
import { Member, memberKey } from "./member.js";
import type { Room } from "./room.js";

const WORKER = "_handoff/dispatch";
const PROVIDER = "_tools/invoke";
/** The others end in an `agentId`, and bring that agent's mail or outcomes. */
const PARTS = [WORKER, PROVIDER, "_inbox", "_handoff/result", "_approve/response", "_tools/result"];

export interface Role {
  /** The subscription, below the room. */
  topic: string;
  part: string;
  /** A capability, a tool or an `agentId`. */
  name: string;
}

/** Undefined for a subscription that only watches, as every one with a wildcard does. */
export function roleOf(topic: string): Role | undefined {
  const part = topic.slice(0, Math.max(0, topic.lastIndexOf("/")));
  const name = topic.slice(part.length + 1);
  return PARTS.includes(part) && !nameFault(name) ? { topic, part, name } : undefined;
}

/** Refuses a role whose name is another actor's, and otherwise makes the name this one's. */
export function claimRole(room: Room, peer: Peer, { part, name }: Role): void {
  if (!room.roster.get(memberKey(peer, undefined))) room.roster.checkSpace();
  if (part === PROVIDER) room.registry.claim(peer.actorId, name);
  else if (part !== WORKER) room.names.claim(name, peer.actorId);
}

export function takeRole(room: Room, peer: Peer, role: Role): Member {
  claimRole(room, peer, role);
  const { topic, part, name } = role;
  const known = room.roster.get(memberKey(peer, undefined));
  if (known?.roles.has(topic)) return known;
  const member = known ?? new Member(room, peer, undefined, peer.actorId, room.now());
  if (part !== WORKER && part !== PROVIDER && member.agentId === peer.actorId) member.agentId = name;
  if (!known) room.roster.add(member);
  member.roles.add(topic);
  if (part === WORKER) room.handoff.workers.subscribed(member, capabilitiesOf(member));
  else if (part === PROVIDER) room.registry.provide(member, name);
  else room.review(member);
  room.roster.announce(member);
  return member;
}

export function dropRole(room: Room, peer: Peer, { topic, part, name }: Role): void {
  const member = room.roster.get(memberKey(peer, undefined));
  if (!member?.roles.delete(topic)) return;
  if (member.roles.size === 0) room.drop(member, "left");
  else if (part === WORKER) room.handoff.workers.subscribed(member, capabilitiesOf(member));
  else if (part === PROVIDER) room.registry.withdraw(member, [name]);
  else room.review(member);
}

function capabilitiesOf(member: Member): string[] {
  return [...member.roles].filter((role) => role.startsWith(`${WORKER}/`)).map((role) => role.slice(WORKER.length + 1));
}
