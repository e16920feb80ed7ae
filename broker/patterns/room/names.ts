import { limitReached, quote, Refusal } from "../refusal.js";
import type { Shelf } from "../state/records.js";
import { ADMIN } from "./member.js";
import type { Room } from "./room.js";

/** Which actor each `agentId` belongs to. A registered actor's own id is always its own, and needs no record. */
export class Names {
  readonly owned: Shelf<"agent">;

  constructor(private readonly room: Room) {
    this.owned = room.shelf("agent", (data) => data.name);
  }

  /** Makes the name the actor's if it is free, and refuses if it is another's. */
  claim(agentId: string, actorId: string): void {
    const { room } = this;
    const owner = this.owned.get(agentId)?.data.actorId;
    if (owner === actorId || (agentId === actorId && room.host.isActor(actorId))) return;
    if (owner !== undefined) {
      throw new Refusal(
        "name_taken",
        `The agentId ${quote(agentId)} belongs to another actor in ${room.prefix}. Choose another, or have an administrator free it in the portal's Agents tab.`,
      );
    }
    if (room.host.isActor(agentId)) {
      throw new Refusal("name_taken", `The agentId ${quote(agentId)} is another actor's own id. Choose another.`);
    }
    if (this.owned.size >= room.limits.names) {
      throw limitReached(`${this.owned.size} agent ids are owned in ${room.prefix}`, "names", "Free some");
    }
    this.owned.add(room.admit({ name: agentId, actorId, since: room.now() }));
  }

  /** Whoever is online under the name is put out of the room. Its mail and results wait for the next owner. */
  free(agentId: string): void {
    const { room } = this;
    const record = this.owned.get(agentId);
    if (!record) throw new Refusal("not_found", `Nobody owns the agentId ${quote(agentId)} in ${room.prefix}.`);
    this.owned.remove(record);
    room.events.emit("agent:freed", ADMIN.agentId, { agentId, actorId: record.data.actorId });
    const message = `An administrator freed the agentId ${quote(agentId)} in ${room.prefix}. Join again to use it.`;
    for (const member of room.roster.all()) {
      const reads = [...member.roles].some((role) => role.endsWith(`/${agentId}`));
      if (member.actorId !== record.data.actorId || (member.agentId !== agentId && !reads)) continue;
      room.dismiss(member, message);
    }
  }
}
