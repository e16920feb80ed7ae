import { jsonWith } from "./json.js";
import { limitReached, quote, Refusal } from "./refusal.js";
import type { Request } from "./requests.js";
import { type Caller, HUB, type Member } from "./room/member.js";
import type { Room } from "./room/room.js";
import { Heap } from "./state/heap.js";
import type { Shelf, Stored } from "./state/records.js";

type Mail = Stored<"mail">;

interface Inbox {
  queue: Heap<"slot", Mail>;
  /** Who has the oldest mail in hand. One is out at a time, so that order holds whoever reads and whatever fails. */
  reader?: Member;
}

/** The mail that waits in a room, by the `agentId` that it is for. */
export class Inboxes {
  readonly mail: Shelf<"mail">;
  readonly #inboxes = new Map<string, Inbox>();

  constructor(private readonly room: Room) {
    this.mail = room.shelf(
      "mail",
      (data) => data.id,
      (mail) => this.#expire(mail),
    );
  }

  resume(): void {
    for (const mail of this.mail.values()) this.#inboxOf(mail.data.to).queue.add(mail);
  }

  waiting(): { agentId: string; count: number }[] {
    return Array.from(this.#inboxes, ([agentId, inbox]) => ({ agentId, count: inbox.queue.size }));
  }

  /** Returns the mail's id. */
  send(caller: Caller, to: string, { id = this.room.newId(), data = "null" }: Request<"mail">): string {
    const { room } = this;
    const sender = caller.agentId;
    const same = this.mail.get(id)?.data;
    if (same?.sender === sender && same.to === to) return id;
    if (same) throw new Refusal("name_taken", `Other mail that is waiting has the id ${quote(id)}. Choose another.`);
    const count = this.#inboxes.get(to)?.queue.size ?? 0;
    if (count >= room.limits.mail) {
      throw limitReached(`The inbox of ${quote(to)} holds ${count} messages`, "mail", "Let its reader catch up");
    }
    const timestamp = room.now();
    const expiresAt = timestamp + room.limits.mailSeconds * 1000;
    const mail = this.mail.add(room.admit({ id, sender, to, data, timestamp, expiresAt }));
    this.#inboxOf(to).queue.add(mail);
    room.events.emit("inbox:sent", sender, { id, to });
    this.#deliver(to);
    return id;
  }

  /** After a member has come, gone, or changed what it listens to. */
  review(member: Member): void {
    for (const [agentId, inbox] of this.#inboxes) {
      const lost = inbox.reader === member && !reads(member, agentId);
      if (lost) inbox.reader = undefined;
      if (lost || reads(member, agentId)) this.#deliver(agentId);
    }
  }

  receipt(member: Member, id: string): void {
    const mail = this.mail.get(id);
    if (mail?.data.to === member.agentId) this.#read(mail);
  }

  #read(mail: Mail): void {
    if (mail.removed) return;
    this.room.events.emit("inbox:delivered", mail.data.to, { id: mail.id, sender: mail.data.sender });
    this.#remove(mail);
  }

  #expire(mail: Mail): void {
    const { id, sender, to } = mail.data;
    this.room.events.emit("inbox:expired", HUB, { id, sender, to });
    this.room.warn(`Mail for ${to} was dropped: nobody read it within patterns.mailSeconds`);
    this.#remove(mail);
  }

  #remove(mail: Mail): void {
    const { to } = mail.data;
    const inbox = this.#inboxOf(to);
    if (inbox.queue.first === mail) inbox.reader = undefined;
    inbox.queue.remove(mail);
    this.mail.remove(mail);
    if (inbox.queue.size === 0) this.#inboxes.delete(to);
    this.#deliver(to);
  }

  #deliver(agentId: string): void {
    const inbox = this.#inboxes.get(agentId);
    const mail = inbox?.queue.first;
    if (!inbox || !mail || inbox.reader) return;
    inbox.reader = this.room.roster.all().find((member) => reads(member, agentId));
    const { id, sender, to, timestamp, data } = mail.data;
    const text = () => jsonWith({ type: "mail", id, sender, to, timestamp }, { data });
    inbox.reader?.send(`_inbox/${agentId}`, text(), undefined, () => this.#read(mail));
  }

  #inboxOf(agentId: string): Inbox {
    const inbox = this.#inboxes.get(agentId) ?? { queue: new Heap<"slot", Mail>("slot", (a, b) => a.seq < b.seq) };
    this.#inboxes.set(agentId, inbox);
    return inbox;
  }
}

function reads(member: Member, agentId: string): boolean {
  const listens = member.instance
    ? member.agentId === agentId && member.channels.has("inbox")
    : member.roles.has(`_inbox/${agentId}`);
  return listens && !member.gone && member.mayReceive(`_inbox/${agentId}`);
}
