import type { StagedStorage } from "../storage.js";
import { ByteReader, ByteWriter } from "./bytes.js";

export interface JournalEntry {
  row: number;
  series: number;
  time: number;
  value: number;
  id: string;
}

/** Makes points durable at the cost of one row a commit, however many series they belong to. */
export class Journal {
  /** The last row that has been written; what is appended goes into the next. */
  lastRow = 0;
  private readonly open = new ByteWriter();
  private previousTime = 0;
  private previousId = "";
  private trimmedTo = 0;
  private awaitingCommit = false;

  constructor(private readonly storage: StagedStorage) {}

  *load(): Generator<JournalEntry> {
    const rows = this.storage.db.prepare<[], [number, Uint8Array]>("SELECT seq, points FROM dash_journal ORDER BY seq");
    for (const [row, points] of rows.raw().iterate()) {
      this.lastRow = Math.max(this.lastRow, row);
      let [time, id] = [0, ""];
      for (const reader = new ByteReader(points); !reader.done; ) {
        const series = reader.count();
        time += reader.signed();
        const value = reader.double();
        id = reader.id(id);
        yield { row, series, time, value, id };
      }
    }
  }

  append(series: number, time: number, value: number, id: string): void {
    this.open.count(series);
    this.open.signed(time - this.previousTime);
    this.open.double(value);
    this.open.id(id, this.previousId);
    this.previousTime = time;
    this.previousId = id;
    if (this.awaitingCommit) return;
    this.awaitingCommit = true;
    this.storage.beforeCommit(() => {
      this.awaitingCommit = false;
      this.closeRow();
    });
  }

  /** Writes what has been appended, so that `lastRow` covers every point so far. */
  closeRow(): void {
    if (this.open.length === 0) return;
    this.storage.write("INSERT INTO dash_journal VALUES (?, ?)", [++this.lastRow, this.open.take()]);
    this.previousTime = 0;
    this.previousId = "";
  }

  /** Removes the rows up to `row`, whose points are all in chunks. */
  trim(row: number): void {
    if (row <= this.trimmedTo) return;
    this.trimmedTo = row;
    this.storage.write("DELETE FROM dash_journal WHERE seq <= ?", [row]);
  }
}
