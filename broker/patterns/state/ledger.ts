import type { Db } from "../../../platform/sqlite.js";
import type { Json } from "../json.js";
import type { Deadlines } from "./deadlines.js";
import type { Stored } from "./records.js";

/** The journal is folded into the tables at either size. The first bounds the work of a start, the second the pause. */
const FOLD_AT_BYTES = 8 * 1024 * 1024;
const FOLD_AT_RECORDS = 5000;
const EVENT = "e";

export type Stage = (sql: string, ...parameters: (string | number)[]) => void;
export type Row = [seq: number, room: string, kind: string, data: Json];

/** Something with rows of its own to write when the journal is folded. */
export interface Foldable {
  fold(stage: Stage): void;
}

/**
 * Stores the patterns' changes. Each commit appends one row to a journal, with a line for each record that changed
 * and each event. Now and then the journal is folded into the tables, by when most tasks have come and gone.
 */
export class Ledger {
  nextSeq = 1;
  /** Since the last commit. */
  readonly #changed = new Set<Stored>();
  #lines = "";
  /** Since the last fold. */
  readonly #unfolded = new Set<Stored>();
  readonly #foldables = new Set<Foldable>();
  #deletions: number[] = [];
  #journalBytes = 0;
  #foldDue = false;

  constructor(
    readonly deadlines: Deadlines,
    /** Asks for `flush` to be called before the present transaction is closed or, if `lazily`, within seconds. */
    private readonly wake: (lazily?: boolean) => void,
  ) {}

  /** Every record from oldest to newest, which of them only the journal has, and the journal's events. */
  load(db: Db): { rows: Row[]; journalled: Map<number, unknown>; events: [room: string, event: Json][] } {
    const journalled = new Map<number, Row | undefined>();
    const events: [string, Json][] = [];
    for (const entry of db.prepare<[], string>("SELECT changes FROM pattern_journal ORDER BY id").pluck().all()) {
      this.#journalBytes += entry.length;
      for (const line of entry.slice(0, -1).split("\n")) {
        const [first, room = "", third = "", data] = line.split("\t");
        if (first === EVENT) events.push([room, third]);
        else journalled.set(Number(first), data === undefined ? undefined : [Number(first), room, third, data]);
      }
    }
    const folded = db.prepare<[], Row>("SELECT * FROM pattern_records").raw().all();
    const rows = folded.filter(([seq]) => !journalled.has(seq));
    for (const [seq, row] of journalled) {
      if (row) rows.push(row);
      else this.#deletions.push(seq);
      this.nextSeq = Math.max(this.nextSeq, seq + 1);
    }
    rows.sort((a, b) => a[0] - b[0]);
    this.nextSeq = Math.max(this.nextSeq, (rows.at(-1)?.[0] ?? 0) + 1);
    return { rows, journalled, events };
  }

  note(record: Stored): void {
    if (this.#changed.size === 0) this.wake();
    this.#changed.add(record);
  }

  noteEvent(room: string, event: Json, lazily: boolean): void {
    // A fold writes the events from memory, so past this size their lines are not needed.
    const full = this.#lines.length > FOLD_AT_BYTES;
    if (!full) this.#lines += `${EVENT}\t${room}\t${event}\n`;
    this.wake(lazily && !full);
  }

  /** Includes something in the next fold. */
  willFold(what: Foldable): void {
    this.#foldables.add(what);
  }

  /** A record that was loaded from the journal has yet to reach its table. */
  adopt(record: Stored): void {
    this.#unfolded.add(record);
  }

  /** Makes the tables current with the next commit. It writes nothing if they are. */
  foldNow(): void {
    if (this.#journalBytes === 0 && this.#changed.size === 0 && this.#foldables.size === 0) return;
    this.#foldDue = true;
    this.wake();
  }

  flush(stage: Stage): void {
    let lines = this.#lines;
    this.#lines = "";
    for (const record of this.#changed) {
      const { seq, shelf } = record;
      if (record.removed) {
        this.#unfolded.delete(record);
        if (record.inTable) this.#deletions.push(seq);
        lines += `${seq}\n`;
      } else {
        this.#unfolded.add(record);
        lines += `${seq}\t${shelf.room}\t${shelf.kind}\t${JSON.stringify(record.data)}\n`;
      }
    }
    this.#changed.clear();
    this.#journalBytes += lines.length;
    const full = this.#journalBytes > FOLD_AT_BYTES || this.#unfolded.size + this.#deletions.length > FOLD_AT_RECORDS;
    if (this.#foldDue || full) this.#fold(stage);
    else if (lines !== "") stage("INSERT INTO pattern_journal (changes) VALUES (?)", lines);
  }

  #fold(stage: Stage): void {
    stage("DELETE FROM pattern_journal");
    stage("DELETE FROM pattern_records WHERE seq IN (SELECT value FROM json_each(?))", `[${this.#deletions}]`);
    for (const record of this.#unfolded) {
      const { seq, shelf, data } = record;
      stage(
        "INSERT OR REPLACE INTO pattern_records VALUES (?, ?, ?, ?)",
        seq,
        shelf.room,
        shelf.kind,
        JSON.stringify(data),
      );
      record.inTable = true;
    }
    for (const foldable of this.#foldables) foldable.fold(stage);
    this.#unfolded.clear();
    this.#foldables.clear();
    this.#deletions = [];
    this.#journalBytes = 0;
    this.#foldDue = false;
  }
}
