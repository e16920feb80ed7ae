import type { Json } from "../json.js";
import { Heap } from "../state/heap.js";
import type { Asker, OutcomeData } from "../state/kinds.js";
import type { Shelf, Stored } from "../state/records.js";
import { HUB, type Member } from "./member.js";
import type { Room } from "./room.js";

const WINDOW = 256;
const WINDOW_BYTES = 4 * 1024 * 1024;
/** How long an outcome that another connection has heard is still kept for the instance that asked. */
const KEPT_FOR_ORIGIN_MS = { online: 60_000, away: 3_600_000 };
const CALL_RESULT_MS = 60_000;

type Outcome = Stored<"outcome">;

/** What is on its way to one member. */
interface Line {
  queue: Heap<"slot", Outcome>;
  sent: Set<Outcome>;
  sentBytes: number;
}

/** Keeps the ends of tasks, approvals and calls until the agent that asked has acknowledged them. */
export class Courier {
  readonly outcomes: Shelf<"outcome">;
  readonly #lines = new Map<Member, Line>();
  /** Those that nobody online listens for. */
  readonly #unclaimed = new Set<Outcome>();

  constructor(private readonly room: Room) {
    this.outcomes = room.shelf(
      "outcome",
      (data) => keyOf(data.topic, data.id),
      (outcome) => this.#giveUp(outcome, "nobody collected it within patterns.outcomeSeconds"),
    );
  }

  resume(): void {
    for (const outcome of this.outcomes.values()) this.#unclaimed.add(outcome);
  }

  send(topic: OutcomeData["topic"], id: string, asker: Asker, text: Json, timedOut = false): void {
    const { agentId, origin, wait, tag = "" } = asker;
    const lifetime = topic === "_tools/result" ? CALL_RESULT_MS : this.room.limits.outcomeSeconds * 1000;
    const expiresAt = this.room.now() + lifetime;
    const earlier = this.outcomes.get(keyOf(topic, id));
    if (earlier) this.#giveUp(earlier, "its id was used again");
    this.#route(this.outcomes.add({ id, topic, agentId, origin, wait, tag, timedOut, text, expiresAt }));
    this.#shed();
  }

  /** After a member has come, gone, or changed what it listens to. */
  review(member: Member): void {
    const line = this.#lines.get(member);
    const unwanted = line ? [...line.sent, ...line.queue.all()].filter((outcome) => !wants(member, outcome.data)) : [];
    for (const outcome of unwanted) if (line) takeOut(line, outcome);
    if (member.gone) this.#lines.delete(member);
    for (const outcome of unwanted.sort(byAge)) this.#route(outcome);
    for (const outcome of this.#unclaimed) {
      if (!wants(member, outcome.data)) continue;
      this.#unclaimed.delete(outcome);
      this.#lineOf(member).queue.add(outcome);
    }
    this.#pump(member);
  }

  receipt(member: Member, id: string): void {
    for (const topic of ["_handoff/result", "_approve/response", "_tools/result"]) {
      const outcome = this.outcomes.get(keyOf(topic, id));
      if (outcome?.data.agentId === member.agentId) return void this.#heard(member, outcome);
    }
  }

  #heard(member: Member, outcome: Outcome): void {
    if (outcome.removed) return;
    const { origin } = outcome.data;
    const holder = this.#withdraw(outcome, member);
    if (origin === undefined || origin === member.key || !this.room.answers.knows(origin)) {
      this.outcomes.remove(outcome);
    } else {
      outcome.data.heard = true;
      const kept = KEPT_FOR_ORIGIN_MS[this.room.roster.get(origin) ? "online" : "away"];
      this.outcomes.expireAt(outcome, this.room.now() + kept);
      this.#route(outcome);
    }
    if (holder) this.#pump(holder);
  }

  #route(outcome: Outcome): void {
    const { roster } = this.room;
    const origin = roster.get(outcome.data.origin ?? "");
    const member = origin && wants(origin, outcome.data) ? origin : roster.all().find((m) => wants(m, outcome.data));
    if (!member) return void this.#unclaimed.add(outcome);
    this.#lineOf(member).queue.add(outcome);
    this.#pump(member);
  }

  #lineOf(member: Member): Line {
    const line = this.#lines.get(member) ?? {
      queue: new Heap<"slot", Outcome>("slot", (a, b) => a.seq < b.seq),
      sent: new Set<Outcome>(),
      sentBytes: 0,
    };
    this.#lines.set(member, line);
    return line;
  }

  #pump(member: Member): void {
    const line = this.#lines.get(member);
    while (line?.queue.first && line.sent.size < WINDOW && line.sentBytes < WINDOW_BYTES) {
      const outcome = line.queue.first;
      line.queue.remove(outcome);
      line.sent.add(outcome);
      line.sentBytes += outcome.bytes;
      member.send(outcome.data.topic, outcome.data.text, outcome.data.agentId, () => this.#heard(member, outcome));
    }
  }

  /** Takes an outcome out of wherever it waits, and returns the member whose line that was. */
  #withdraw(outcome: Outcome, likely?: Member): Member | undefined {
    if (this.#unclaimed.delete(outcome)) return undefined;
    const first = likely && this.#lines.get(likely);
    if (first && takeOut(first, outcome)) return likely;
    for (const [member, line] of this.#lines) if (takeOut(line, outcome)) return member;
    return undefined;
  }

  /** An agent that never listens for its results must not, in time, leave no room for new tasks. */
  #shed(): void {
    const most = this.room.limits.storedBytes / 4;
    if (this.outcomes.bytes <= most) return;
    for (const outcome of this.outcomes.values()) {
      if (this.outcomes.bytes <= most * 0.9 || this.outcomes.size === 1) return;
      this.#giveUp(outcome, "uncollected outcomes fill a quarter of patterns.storedBytes");
    }
  }

  #giveUp(outcome: Outcome, reason: string): void {
    const { id, topic, agentId, heard } = outcome.data;
    const holder = this.#withdraw(outcome);
    this.outcomes.remove(outcome);
    if (holder) this.#pump(holder);
    if (heard || topic === "_tools/result") return;
    this.room.events.emit("outcome:dropped", HUB, { id, agentId, reason });
    this.room.warn(`An outcome for ${agentId} was dropped: ${reason}`);
  }
}

const keyOf = (topic: string, id: string): string => topic[1] + id;
const byAge = (a: Outcome, b: Outcome): number => a.seq - b.seq;

function takeOut(line: Line, outcome: Outcome): boolean {
  if (line.sent.delete(outcome)) {
    line.sentBytes -= outcome.bytes;
    return true;
  }
  const before = line.queue.size;
  line.queue.remove(outcome);
  return line.queue.size < before;
}

function wants(member: Member, { topic, agentId, origin, wait, tag, timedOut, heard }: OutcomeData): boolean {
  const asked = member.key === origin;
  if (member.gone || (heard && !asked)) return false;
  if (!member.instance) return member.roles.has(`${topic}/${agentId}`);
  if (member.agentId !== agentId) return false;
  if (asked && wait) return true;
  if (topic === "_approve/response") return member.channels.has(`decisions:${tag}`);
  if (topic === "_tools/result") return false;
  return member.channels.has(`results:${tag}`) || (timedOut && member.channels.has(`timeouts:${tag}`));
}
