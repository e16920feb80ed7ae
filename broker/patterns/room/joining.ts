import type { Channel } from "../../../sdk/protocol/agents.js";
import type { Peer } from "../host.js";
import type { Request } from "../requests.js";
import { Member, memberKey } from "./member.js";
import type { Room } from "./room.js";

/** Lets an instance of the SDK into a room, and sends it the room's state. */
export function join(room: Room, peer: Peer, instance: string, request: Request<"join">): Member {
  const { agentId = peer.actorId, presence = {}, channels = [] } = request;
  const member = new Member(room, peer, instance, agentId, room.now());
  const earlier = room.roster.get(memberKey(peer, instance));
  member.mustReceive("_agents/reply");
  if (!earlier) room.roster.checkSpace();
  room.names.claim(agentId, peer.actorId);
  if (earlier) room.drop(earlier, "moved");
  member.presence = presence;
  member.send("_agents/reply", { type: "welcome", ref: String(request.ref), agentId });
  for (const entry of room.blackboard.snapshot()) member.send("_blackboard/state", entry);
  member.send("_tools/registry", room.registry.snapshot());
  room.roster.sendTo(member);
  room.roster.add(member);
  room.roster.announce(member);
  room.roster.listen(member, channels);
  if (member.channels.has("approvals")) sendApprovals(room, member);
  member.send("_agents/reply", { type: "ready" });
  room.review(member);
  return member;
}

export function listen(room: Room, member: Member, channels: Channel[]): void {
  const newApprover = channels.includes("approvals") && !member.channels.has("approvals");
  room.roster.listen(member, channels);
  if (newApprover) sendApprovals(room, member);
  room.review(member);
}

function sendApprovals(room: Room, member: Member): void {
  for (const request of room.approvals.snapshot()) member.send("_approve/request", request);
}
