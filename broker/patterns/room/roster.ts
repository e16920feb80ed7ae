import type { AgentTopic, Channel } from "../../../sdk/protocol/agents.js";
import type { AgentInfo, Envelope } from "../../../sdk/protocol/envelopes.js";
import type { Json } from "../json.js";
import { limitReached } from "../refusal.js";
import type { Departure, Member } from "./member.js";
import type { Room } from "./room.js";

/** Who is online in a room. */
export class Roster {
  readonly #members = new Map<string, Member>();
  readonly #listeners = new Map<Channel, Set<Member>>();
  /** What the others were last told of each member. */
  readonly #announced = new Map<Member, Json>();

  constructor(private readonly room: Room) {}

  get size(): number {
    return this.#members.size;
  }

  get(key: string): Member | undefined {
    return this.#members.get(key);
  }

  all(): Member[] {
    return [...this.#members.values()];
  }

  listening(channel: Channel): ReadonlySet<Member> | undefined {
    return this.#listeners.get(channel);
  }

  checkSpace(): void {
    const { agents } = this.room.limits;
    if (this.size < agents) return;
    throw limitReached(`${agents} agents are online in ${this.room.prefix}`, "agents", "Use another room");
  }

  add(member: Member): void {
    this.#members.set(member.key, member);
    const { name, role } = this.describe(member);
    this.room.events.emit("agent:joined", member.agentId, { actorId: member.actorId, name, role });
  }

  listen(member: Member, channels: Channel[]): void {
    for (const channel of member.channels) {
      const members = this.#listeners.get(channel);
      members?.delete(member);
      if (members?.size === 0) this.#listeners.delete(channel);
    }
    member.channels = new Set(channels);
    for (const channel of channels) {
      this.#listeners.set(channel, (this.#listeners.get(channel) ?? new Set()).add(member));
    }
  }

  remove(member: Member, how: Departure): void {
    member.gone = true;
    this.listen(member, []);
    this.#members.delete(member.key);
    this.#announced.delete(member);
    this.room.events.emit("agent:left", member.agentId, { actorId: member.actorId, orderly: how !== "vanished" });
    this.tellInstances("_agents/roster", { type: "agent", connectionId: member.key, agent: null });
  }

  describe(member: Member): AgentInfo {
    const { name = member.agentId, role = "agent", capabilities = [], metadata = {} } = member.presence;
    const { key: connectionId, agentId, actorId, connectedAt } = member;
    const all = [...new Set([...capabilities, ...this.room.handoff.workers.capabilitiesOf(member)])];
    return { connectionId, agentId, actorId, name, role, capabilities: all, metadata, connectedAt };
  }

  /** Tells everyone what a member is now, if that has changed. */
  announce(member: Member): void {
    const text = JSON.stringify({ type: "agent", connectionId: member.key, agent: this.describe(member) });
    if (member.gone || text === this.#announced.get(member)) return;
    this.#announced.set(member, text);
    this.tellInstances("_agents/roster", text);
  }

  sendTo(newcomer: Member): void {
    for (const text of this.#announced.values()) newcomer.send("_agents/roster", text);
  }

  tellInstances(topic: AgentTopic, message: Json | Envelope): void {
    const text = typeof message === "string" ? message : JSON.stringify(message);
    for (const member of this.#members.values()) if (member.instance) member.send(topic, text);
  }
}
