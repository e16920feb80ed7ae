import { type Db, isDamage } from "../../platform/sqlite.js";
import type { Gate } from "../core/gate.js";

type Parameter = string | number | Uint8Array | null;

/** A database file as dash uses it. */
export interface Storage {
  /** Shows only what has been committed. */
  db: Db;
  write(sql: string, parameters: Parameter[]): void;
}

/** The traffic file. Its writes keep their order, and those of one turn of the event loop commit together, later. */
export interface StagedStorage extends Storage {
  /** Calls back just before what has been written goes to be committed, which it makes sure will happen. */
  beforeCommit(callback: () => void): void;
  afterCommit(callback: () => void): void;
  /** Hears of a failed read. If the file is damaged the hub stops, since it could no longer keep what it acknowledges. */
  readFailed(error: unknown): void;
}

/** One name for a thing within its scope, for maps. */
export function scoped(scope: string, ...names: string[]): string {
  return `${scope}\0${names.join("\0")}`;
}

/** The small JSON documents of one kind. They are read once, at the start, and then live in memory. */
export class Records<Value> {
  constructor(
    private readonly storage: Storage,
    private readonly kind: string,
  ) {}

  /** In the order in which they were first saved. */
  load(): { scope: string; key: string; value: Value }[] {
    return this.storage.db
      .prepare<[string], { scope: string; key: string; json: string }>(
        "SELECT scope, key, json FROM dash_records WHERE kind = ? ORDER BY rowid",
      )
      .all(this.kind)
      .map(({ scope, key, json }) => ({ scope, key, value: JSON.parse(json) }));
  }

  save(scope: string, key: string, value: Value): void {
    const sql = "INSERT INTO dash_records VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET json = excluded.json";
    this.storage.write(sql, [this.kind, scope, key, JSON.stringify(value)]);
  }

  remove(scope: string, key: string): void {
    this.storage.write("DELETE FROM dash_records WHERE kind = ? AND scope = ? AND key = ?", [this.kind, scope, key]);
  }
}

/** The traffic file behind the commit gate. Nothing here is urgent: whoever acknowledges calls `gate.hurry()`. */
export function stagedStorage(db: Db, gate: Gate): StagedStorage {
  let waiting: (() => void)[] = [];
  const awaitCommit = (): void => {
    // Collectors run between commits, so the one that is being cut is the next to finish.
    for (const callback of waiting) gate.after(gate.committed + 1, callback);
    waiting = [];
  };
  return {
    db,
    write: (sql, parameters) => gate.stageLazily(sql, ...parameters),
    beforeCommit: (callback) => gate.collect(callback),
    readFailed(error) {
      if (error instanceof Error && isDamage(error)) gate.emit("broken", error);
    },
    afterCommit(callback) {
      waiting.push(callback);
      gate.collect(awaitCommit);
    },
  };
}

/** The identity file, where each write commits at once. */
export function directStorage(db: Db): Storage {
  return { db, write: (sql, parameters) => void db.prepare(sql).run(parameters) };
}
