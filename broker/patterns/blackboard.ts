import { type Json, jsonWith } from "./json.js";
import { limitReached, quote, Refusal } from "./refusal.js";
import type { Request } from "./requests.js";
import type { Caller } from "./room/member.js";
import type { Room } from "./room/room.js";
import type { KeyData } from "./state/kinds.js";
import { type Shelf, sizeOf } from "./state/records.js";

const DELETED = { most: 1000, lifetimeMs: 86_400_000 };

/** A room's versioned keys. */
export class Blackboard {
  readonly keys: Shelf<"key">;
  readonly #deleted: Shelf<"deletedKey">;

  constructor(private readonly room: Room) {
    this.keys = room.shelf("key", (data) => data.key);
    this.#deleted = room.shelf("deletedKey", (data) => data.key);
  }

  /** Returns the key's new version. */
  write(caller: Caller, request: Pick<Request<"state">, "key" | "value" | "delete" | "ifVersion" | "version">): number {
    const { key, value } = request;
    const current = this.keys.get(key)?.data.version ?? 0;
    const expected = request.ifVersion ?? (request.version === undefined ? current : request.version - 1);
    if (request.delete ? value !== undefined : value === undefined) {
      const message = `Give ${quote(key)} either a value that JSON can hold, or "delete": true.`;
      throw new Refusal("invalid_request", message);
    }
    if (expected !== current) {
      const message = `${quote(key)} has version ${current}, not ${expected}. Read it again, and write again.`;
      throw new Refusal("version_conflict", message);
    }
    if (value === undefined && current === 0) return 0;
    const version = (current || (this.#deleted.get(key)?.data.version ?? 0)) + 1;
    const entry = { key, version, updatedBy: caller.agentId, updatedAt: this.room.now() };
    const text = value === undefined ? this.#delete(entry) : this.#set({ ...entry, value });
    this.room.roster.tellInstances("_blackboard/state", text);
    this.room.broadcast("_blackboard/state", () => text);
    this.room.broadcast("_blackboard/change", () => text);
    const type = value === undefined ? "state:deleted" : "state:changed";
    this.room.events.emit(type, caller.agentId, { key, version }, { value });
    return version;
  }

  snapshot(): Json[] {
    return Array.from(this.keys.values(), (record) => envelopeOf(record.data));
  }

  #set(data: KeyData): Json {
    const { limits, prefix } = this.room;
    const old = this.keys.get(data.key);
    const growth = sizeOf(data) - (old?.bytes ?? 0);
    if (!old && this.keys.size >= limits.keys) {
      throw limitReached(`The blackboard of ${prefix} has ${this.keys.size} keys`, "keys", "Delete some");
    }
    if (growth > 0 && this.keys.bytes + growth > limits.stateBytes) {
      const what = `The blackboard of ${prefix} would be larger than ${limits.stateBytes} bytes`;
      throw limitReached(what, "stateBytes", "Delete some keys");
    }
    this.keys.add(growth > 0 ? this.room.admit(data) : data);
    const deleted = this.#deleted.get(data.key);
    if (deleted) this.#deleted.remove(deleted);
    return envelopeOf(data);
  }

  #delete(entry: Omit<KeyData, "value">): Json {
    const record = this.keys.get(entry.key);
    if (record) this.keys.remove(record);
    this.#deleted.add({ key: entry.key, version: entry.version, expiresAt: entry.updatedAt + DELETED.lifetimeMs });
    this.#deleted.trim(DELETED.most);
    return JSON.stringify({ type: "state", ...entry, value: null, deleted: true });
  }
}

function envelopeOf({ value, ...entry }: KeyData): Json {
  return jsonWith({ type: "state", ...entry }, { value });
}
