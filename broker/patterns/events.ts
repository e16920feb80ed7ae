import { customEventFault } from "../../sdk/protocol/agents.js";
import type { AgentEvent } from "../../sdk/protocol/envelopes.js";
import { type Json, jsonWith } from "./json.js";
import { Refusal } from "./refusal.js";
import type { Request } from "./requests.js";
import type { Caller } from "./room/member.js";
import type { Room } from "./room/room.js";
import type { Stage } from "./state/records.js";

/** The audit log leaves out users' data above this size. Live observers get it whole. */
const LOGGED_DATA_BYTES = 2048;
const TRIM_EVERY = { events: 1000, bytes: 256 * 1024 };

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
  #lines: Json[] = [];
  #trimmed = { id: 0, offset: 0 };
  #erased = false;

  constructor(
    private readonly room: Room,
    private readonly unwritten: Set<Events>,
  ) {
    // Starting from the time keeps ids rising even when a room's log has expired or been erased.
    this.#lastId = room.now() * 1000;
  }

  get unwrittenCount(): number {
    return this.#lines.length;
  }

  restore(lastId: number, offset: number, at: number): void {
    this.#lastId = lastId;
    this.#offset = offset;
    this.lastAt = at;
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
    const rows = host.db
      .prepare<[string, number], string>(
        `SELECT events FROM pattern_events WHERE room = ? AND last_id > ? ORDER BY last_id ${forwards ? "ASC" : "DESC"}`,
      )
      .pluck();
    const found: AgentEvent[] = [];
    for (const row of rows.iterate(key, after)) {
      const events: AgentEvent[] = JSON.parse(`[${row.replaceAll("\n", ",")}]`);
      const wanted = events.filter((event) => event.id > after && event.timestamp >= oldest && matches(event, query));
      for (const event of forwards ? wanted : wanted.reverse()) found.push(event);
      if (found.length >= query.limit) break;
    }
    return forwards ? found.slice(0, query.limit).reverse() : found.slice(0, query.limit);
  }

  flush(stage: Stage): void {
    const { key, limits } = this.room;
    if (this.#erased) return void stage("DELETE FROM pattern_events WHERE room = ?", key);
    const lines = this.#lines.slice(-limits.events).join("\n");
    this.#lines = [];
    stage("INSERT INTO pattern_events VALUES (?, ?, ?, ?, ?)", key, this.#lastId, this.#offset, this.lastAt, lines);
    const due = this.#lastId - this.#trimmed.id >= Math.min(TRIM_EVERY.events, limits.events);
    if (!due && this.#offset - this.#trimmed.offset < Math.min(TRIM_EVERY.bytes, limits.eventBytes)) return;
    this.#trimmed = { id: this.#lastId, offset: this.#offset };
    const sql = "DELETE FROM pattern_events WHERE room = ? AND (last_id <= ? OR end_offset <= ?)";
    stage(sql, key, this.#lastId - limits.events, this.#offset - limits.eventBytes);
  }

  erase(): void {
    this.#erased = true;
    this.unwritten.add(this);
    this.room.host.wake();
  }

  #head(type: string, agent: string): string {
    this.lastAt = this.room.now();
    const names = `"type":${JSON.stringify(type)},"agent":${JSON.stringify(agent)}`;
    return `{"id":${++this.#lastId},${names},"timestamp":${this.lastAt}`;
  }

  #log(line: Json, lazily: boolean): void {
    this.#offset += line.length;
    // Only a failing disk lets this many pile up.
    if (this.#lines.push(line) > 2 * this.room.limits.events) this.#lines = this.#lines.slice(-this.room.limits.events);
    this.unwritten.add(this);
    this.room.host.wake(lazily && this.#lines.length < TRIM_EVERY.events);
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
