import { customEventFault } from "../../sdk/protocol/agents.js";
import type { AgentEvent } from "../../sdk/protocol/envelopes.js";
import { type Json, jsonWith } from "./json.js";
import { Refusal } from "./refusal.js";
import type { Request } from "./requests.js";
import type { Caller } from "./room/member.js";
import type { Room } from "./room/room.js";
import type { Ledger, Stage } from "./state/ledger.js";

/** The audit log leaves out users' data above this size. Live observers get it whole. */
const LOGGED_DATA_BYTES = 2048;
const EVENTS_A_ROW = 200;

export interface EventQuery {
  limit: number;
  before?: number;
  after?: number;
  /** A type, or a family such as `task:*`. */
  type?: string;
  agent?: string;
}

/** Observe: a room's events, sent to whoever listens and appended to its audit log. */
export class Events {
  /** When the room last did anything. */
  lastAt = 0;
  #lastId: number;
  /** How many bytes of events the room has ever logged. */
  #offset = 0;
  /** The latest events, which on disk are only in the journal. */
  #unfolded: Json[] = [];
  /** Those before them, while the fold that took them is being committed. */
  #folding: Json[] = [];
  #erased = false;

  constructor(
    private readonly room: Room,
    private readonly ledger: Ledger,
  ) {
    // Starting from the time keeps ids rising even when a room's log has expired or been erased.
    this.#lastId = room.now() * 1000;
  }

  restore(lastId: number, offset: number, at: number): void {
    this.#lastId = lastId;
    this.#offset = offset;
    this.lastAt = at;
  }

  restoreFromJournal(line: Json): void {
    const { id, timestamp }: AgentEvent = JSON.parse(line);
    this.restore(id, this.#offset, timestamp);
    this.#keep(line);
  }

  /** An event of the hub's own. `raw` holds the fields of `data` that are users' data. */
  emit(type: string, agent: string, data: object, raw: Record<string, Json | undefined> = {}): void {
    const head = this.#head(type, agent);
    const event = `${head},"data":${jsonWith(data, raw)}}`;
    const long = event.length > LOGGED_DATA_BYTES && Object.keys(raw).length > 0;
    this.#log(long ? `${head},"data":${JSON.stringify({ ...data, truncated: true })}}` : event, false);
    this.#tell("_observe/events", event);
  }

  custom(caller: Caller, { type, data = "{}" }: Request<"custom">): void {
    const fault = customEventFault(type);
    if (fault) throw new Refusal("invalid_request", fault);
    const head = `${this.#head(type, caller.agentId)},"custom":true`;
    this.#log(`${head},"data":${data.length > LOGGED_DATA_BYTES ? '{"truncated":true}' : data}}`, true);
    this.#tell("_observe/custom", `${head},"data":${data}}`);
  }

  /** The newest events that match, or with `after` the oldest ones after it. Either way the newest comes first. */
  read(query: EventQuery): AgentEvent[] {
    const { limits, host, key } = this.room;
    const after = Math.max(query.after ?? 0, this.#lastId - limits.events);
    const oldest = this.room.now() - limits.eventSeconds * 1000;
    const forwards = query.after !== undefined;
    const recent = [...this.#folding, ...this.#unfolded];
    const rows = host.db
      .prepare<[string, number, number], string>(
        "SELECT events FROM pattern_events WHERE room = ? AND last_id > ? AND last_id <= ? ORDER BY last_id",
      )
      .pluck()
      .all(key, after, this.#lastId - recent.length);
    const parts = [...rows.map((row) => () => row.split("\n")), () => recent];
    const found: AgentEvent[] = [];
    for (const part of forwards ? parts : parts.reverse()) {
      for (const line of forwards ? part() : part().reverse()) {
        const event: AgentEvent = JSON.parse(line);
        if (event.id > after && event.timestamp >= oldest && matches(event, query)) found.push(event);
        if (found.length === query.limit) return forwards ? found.reverse() : found;
      }
    }
    return forwards ? found.reverse() : found;
  }

  fold(stage: Stage): void {
    const { key, limits } = this.room;
    const lines = this.#unfolded.slice(-limits.events);
    this.#unfolded = [];
    this.#folding = lines;
    this.room.host.afterCommit(() => {
      this.#folding = [];
    });
    if (this.#erased) return void stage("DELETE FROM pattern_events WHERE room = ?", key);
    let offset = this.#offset;
    for (let end = lines.length; end > 0; end -= EVENTS_A_ROW) {
      const text = lines.slice(Math.max(0, end - EVENTS_A_ROW), end).join("\n");
      const lastId = this.#lastId - (lines.length - end);
      stage("INSERT INTO pattern_events VALUES (?, ?, ?, ?, ?)", key, lastId, offset, this.lastAt, text);
      offset -= text.length + 1;
    }
    const sql = "DELETE FROM pattern_events WHERE room = ? AND (last_id <= ? OR end_offset <= ?)";
    stage(sql, key, this.#lastId - limits.events, this.#offset - limits.eventBytes);
  }

  erase(): void {
    this.#erased = true;
    this.ledger.willFold(this);
    this.ledger.foldNow();
  }

  #head(type: string, agent: string): string {
    this.lastAt = this.room.now();
    const names = `"type":${JSON.stringify(type)},"agent":${JSON.stringify(agent)}`;
    return `{"id":${++this.#lastId},${names},"timestamp":${this.lastAt}`;
  }

  #log(line: Json, lazily: boolean): void {
    this.#keep(line);
    this.ledger.noteEvent(this.room.key, line, lazily);
  }

  #keep(line: Json): void {
    const { events } = this.room.limits;
    this.#offset += line.length + 1;
    if (this.#unfolded.length === 0) this.ledger.willFold(this);
    if (this.#unfolded.push(line) > 2 * events) this.#unfolded = this.#unfolded.slice(-events);
  }

  #tell(topic: "_observe/events" | "_observe/custom", event: Json): void {
    const observers = this.room.roster.listening("events");
    if (observers) for (const member of observers) member.send(topic, `{"type":"event","event":${event}}`);
    this.room.broadcast(topic, () => event);
  }
}

function matches(event: AgentEvent, { before, type = "*", agent }: EventQuery): boolean {
  if (event.id >= (before ?? Number.POSITIVE_INFINITY) || (agent !== undefined && event.agent !== agent)) return false;
  return type.endsWith("*") ? event.type.startsWith(type.slice(0, -1)) : event.type === type;
}
