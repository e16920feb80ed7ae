import type { StateEnvelope } from "../protocol/envelopes.js";
import { agentError, hasCode } from "./errors.js";
import { Handlers, type Off } from "./handlers.js";
import type { Link } from "./link.js";
import { LINK, type Linked, perRoom } from "./shared.js";

const UPDATE_TIMEOUT_MS = 30_000;
const LONGEST_BACKOFF_MS = 50;

/** `value` is undefined when the key was deleted. */
export type ChangeHandler = (key: string, value: unknown, version: number, entry: StateEnvelope) => unknown;

export interface WriteOptions {
  /** Write only if the key has this version, 0 meaning that it is absent. Otherwise reject with `version_conflict`. */
  ifVersion?: number;
}

/** A copy of the room's blackboard, which the hub sends whole at each join and then keeps up to date. */
class Mirror {
  entries = new Map<string, StateEnvelope>();
  readonly handlers: Handlers<Parameters<ChangeHandler>>;
  /** The last update under way for each key: this process's own updates take turns instead of competing. */
  readonly turns = new Map<string, Promise<unknown>>();
  synced: Promise<void> = Promise.resolve();
  #snapshot: Map<string, StateEnvelope> | undefined;
  #first = true;

  constructor(link: Link) {
    this.handlers = new Handlers(link.report);
    this.synced = new Promise((resolve) => {
      link.on("ready", () => resolve());
      link.on("closed", () => resolve());
    });
    link.on("welcome", () => {
      this.#snapshot = new Map();
    });
    link.on("state", (entry) => (this.#snapshot ? this.#snapshot.set(entry.key, entry) : this.#apply(entry)));
    link.on("ready", () => this.#catchUp());
  }

  #catchUp(): void {
    const before = this.entries;
    this.entries = this.#snapshot ?? before;
    this.#snapshot = undefined;
    const first = this.#first;
    this.#first = false;
    if (first) return;
    for (const old of before.values()) {
      if (!this.entries.has(old.key)) this.#announce({ ...old, version: old.version + 1, deleted: true });
    }
    for (const entry of this.entries.values()) {
      if (entry.version !== before.get(entry.key)?.version) this.#announce(entry);
    }
  }

  #apply(entry: StateEnvelope): void {
    if (entry.deleted) this.entries.delete(entry.key);
    else this.entries.set(entry.key, entry);
    this.#announce(entry);
  }

  #announce(entry: StateEnvelope): void {
    if (this.handlers.size === 0) return;
    const copy = { ...entry, value: entry.deleted ? undefined : structuredClone(entry.value) };
    void this.handlers.call("change", copy.key, copy.value, copy.version, copy);
  }
}

const mirrorOf = perRoom((link) => new Mirror(link));

/** Versioned keys that every agent in the room sees. Reads are local, and return copies. */
export class Blackboard {
  readonly #link: Link;
  readonly #mirror: Mirror;

  constructor(room: Linked) {
    this.#link = room[LINK];
    this.#mirror = mirrorOf(room);
  }

  get<Value = unknown>(key: string): Value | undefined {
    return this.entry<Value>(key)?.value;
  }

  /** The value with its version, and who wrote it when. */
  entry<Value = unknown>(key: string): StateEnvelope<Value> | undefined {
    return structuredClone(this.#mirror.entries.get(key)) as StateEnvelope<Value> | undefined;
  }

  keys(): string[] {
    return [...this.#mirror.entries.keys()];
  }

  getAll(): Record<string, unknown> {
    return Object.fromEntries(this.keys().map((key) => [key, this.get(key)]));
  }

  /** Resolves with the new version once it is stored, and `get` has it. */
  set(key: string, value: unknown, options: WriteOptions = {}): Promise<number> {
    return this.#link.optional(this.#write({ key, value, ifVersion: options.ifVersion }));
  }

  async delete(key: string, options: WriteOptions = {}): Promise<void> {
    await this.#write({ key, delete: true, ifVersion: options.ifVersion });
  }

  /** Compare-and-set: calls `change` again whenever another agent got in first. Resolves with the value it stored. */
  update<Value = unknown>(
    key: string,
    change: (previous: Value | undefined) => Value | Promise<Value>,
    { timeout = UPDATE_TIMEOUT_MS }: { timeout?: number } = {},
  ): Promise<Value> {
    const { turns } = this.#mirror;
    const start = () => this.#compareAndSet(key, change, timeout);
    const update = (turns.get(key) ?? Promise.resolve()).then(start);
    const turn: Promise<unknown> = update.catch(() => {}).then(() => turns.get(key) === turn && turns.delete(key));
    turns.set(key, turn);
    return update;
  }

  on(event: "change", handler: ChangeHandler): Off {
    if (event !== "change") throw new TypeError(`A blackboard has only the event "change", not "${event}".`);
    return this.#mirror.handlers.add(event, handler);
  }

  off(event: "change", handler?: ChangeHandler): void {
    this.#mirror.handlers.remove(event, handler);
  }

  async #compareAndSet<Value>(
    key: string,
    change: (previous: Value | undefined) => Value | Promise<Value>,
    timeout: number,
  ): Promise<Value> {
    const what = `Updating ${JSON.stringify(key)} took over ${timeout} ms`;
    const deadline = performance.now() + timeout;
    const giveUp = new AbortController();
    // A write that is under way at the deadline gets time to be answered, so that the caller knows whether it counted.
    const timer = setTimeout(
      () => giveUp.abort(agentError("timeout", `${what}: the hub did not answer. Read the key to see if it changed.`)),
      Math.min(timeout + 2000, 2 ** 31 - 1),
    );
    try {
      await Promise.race([
        this.#mirror.synced,
        new Promise((resolve) => giveUp.signal.addEventListener("abort", resolve)),
      ]);
      for (let round = 0; ; round++) {
        giveUp.signal.throwIfAborted();
        const current = this.entry<Value>(key);
        const value = await change(current?.value);
        try {
          await this.#write({ key, value, ifVersion: current?.version ?? 0 }, giveUp.signal);
          return value;
        } catch (error) {
          if (!hasCode(error, "version_conflict")) throw error;
        }
        if (performance.now() >= deadline) {
          throw agentError("timeout", `${what}, since others kept changing it. Nothing was written: try again.`);
        }
        await new Promise((resolve) => setTimeout(resolve, Math.random() * Math.min(2 ** round, LONGEST_BACKOFF_MS)));
      }
    } finally {
      clearTimeout(timer);
    }
  }

  async #write(body: object, signal?: AbortSignal): Promise<number> {
    return (await this.#link.request("_blackboard/state", body, signal)).version ?? 0;
  }
}
