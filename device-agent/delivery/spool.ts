import { deflateRawSync, inflateRawSync } from "node:zlib";
import type { Statement } from "better-sqlite3";
import { type Db, openDatabase } from "../../platform/sqlite.js";
import { type Clock, stepBetween } from "../clock.js";
import { MOST_POINTS, type Round, shifted } from "./points.js";

const SCHEMA = {
  spool: [
    `CREATE TABLE boots (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, boot_time INTEGER NOT NULL);
     CREATE TABLE rounds (
       id INTEGER PRIMARY KEY, boot INTEGER NOT NULL, boot_time INTEGER NOT NULL, count INTEGER NOT NULL, points BLOB NOT NULL
     )`,
  ],
};

/** The share of the size limit that the journal and its index take. The journal is emptied when half full. */
const JOURNAL_BYTES = 256 * 1024;
const SMALL_ZLIB = { windowBits: 13, memLevel: 6, chunkSize: 4096 };

interface Row {
  id: number;
  count: number;
  points: Buffer;
  /** The machine's boot time by the clock that stamped the points, and by the last clock of that boot. */
  stamped: number;
  settled: number;
}

export interface Batch {
  first: number;
  last: number;
  /** One JSON array for each round. */
  arrays: string[];
}

/** Rounds that wait for the hub, oldest first, in SQLite. Each change is on disk when its method returns. */
export class Spool {
  private readonly db: Db;
  private readonly insert: Statement<[number, number, number, number, Buffer]>;
  private readonly select: Statement<[number, number], Row>;
  private readonly erase: Statement<[number, number]>;
  private readonly usedBytes: Statement<[], number>;
  private boot: { id: number; bootTime: number } | undefined;
  /** Ids are never used twice while the spool is open, since a sender may still hold one. */
  private lastId: number;

  constructor(
    path: string,
    private readonly mostBytes: number,
    private readonly clock: Clock,
  ) {
    const db = openDatabase(path, SCHEMA);
    this.db = db;
    db.pragma("cache_size = -256");
    db.pragma(`wal_autocheckpoint = ${JOURNAL_BYTES / 2 / 4096}`);
    db.pragma(`journal_size_limit = ${JOURNAL_BYTES / 2}`);
    this.insert = db.prepare("INSERT INTO rounds VALUES (?, ?, ?, ?, ?)");
    this.select = db.prepare(
      `SELECT rounds.id, count, points, rounds.boot_time AS stamped, boots.boot_time AS settled
       FROM rounds CROSS JOIN boots ON boots.id = boot WHERE rounds.id > ? AND rounds.id < ? ORDER BY rounds.id`,
    );
    this.erase = db.prepare("DELETE FROM rounds WHERE id BETWEEN ? AND ?");
    this.usedBytes = db
      .prepare<[], number>(
        "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size",
      )
      .pluck();
    this.lastId = db.prepare<[], number>("SELECT max(id) FROM rounds").pluck().get() ?? 0;
  }

  /** Returns the id of the first round, which the others follow, and how many old readings had to make room. */
  append(rounds: Round[]): { first: number; dropped: number } {
    const boot = this.recordClock();
    const first = this.lastId + 1;
    const dropped = this.db.transaction(() => {
      let dropped = 0;
      for (const [index, { json, count, bootTime }] of rounds.entries()) {
        const points = deflateRawSync(json, SMALL_ZLIB);
        dropped += this.makeRoom(points.length);
        this.insert.run(first + index, boot, bootTime, count, points);
      }
      return dropped;
    })();
    this.lastId += rounds.length;
    return { first, dropped };
  }

  /** The oldest rounds between two ids, with corrected times: at least one, and more while they fit a message. */
  peek(after: number, before: number, mostBytes: number): Batch | undefined {
    if (this.select.get(after, before) === undefined) return undefined;
    this.recordClock();
    let batch: Batch | undefined;
    let bytes = 0;
    let count = 0;
    for (const row of this.select.iterate(after, before)) {
      const text = inflateRawSync(row.points, SMALL_ZLIB);
      bytes += text.length;
      count += row.count;
      if (batch && (bytes > mostBytes || count > MOST_POINTS)) break;
      batch ??= { first: row.id, last: row.id, arrays: [] };
      batch.last = row.id;
      batch.arrays.push(shifted(text.toString(), stepBetween(row.stamped, row.settled)));
    }
    return batch;
  }

  remove(first: number, last: number): void {
    this.erase.run(first, last);
  }

  /** How many readings wait. */
  count(): number {
    return this.db.prepare<[], number>("SELECT sum(count) FROM rounds").pluck().get() ?? 0;
  }

  /** Gives the space of delivered rounds back to the file system. */
  shrink(): void {
    this.db.pragma("incremental_vacuum");
  }

  close(): void {
    this.db.close();
  }

  /** A step of the clock costs one write, however many rounds it corrects. */
  private recordClock(): number {
    const bootTime = this.clock.bootTime();
    if (this.boot?.bootTime === bootTime) return this.boot.id;
    const upsert = this.db.prepare<[string, number], number>(
      `INSERT INTO boots (name, boot_time) VALUES (?, ?)
       ON CONFLICT (name) DO UPDATE SET boot_time = excluded.boot_time RETURNING id`,
    );
    const [id = 0] = upsert.pluck().all(this.clock.boot, bootTime);
    this.boot = { id, bootTime };
    return id;
  }

  private makeRoom(bytes: number): number {
    let dropped = 0;
    while ((this.usedBytes.get() ?? 0) + bytes + 8192 > this.mostBytes - JOURNAL_BYTES) {
      const oldest = this.select.get(0, Number.MAX_SAFE_INTEGER);
      if (!oldest) break;
      this.erase.run(oldest.id, oldest.id);
      dropped += oldest.count;
    }
    return dropped;
  }
}
