import type { Reading } from "../input/reading.js";
import { type Storage, scoped } from "../storage.js";
import { Series, type Stream, type StreamSet, tagsKey } from "./series.js";

interface Row {
  key: number;
  scope: string;
  panel: string;
  stream: string;
  tags: string;
  unit: string | null;
  label: string | null;
  binary: number;
  folded: number;
  bytes: number;
  last_time: number;
  last_value: number;
  interval: number | null;
  deleted: number;
}

/** Every series, in memory and in `dash_series`. */
export class Catalog {
  readonly series = new Map<number, Series>();
  /** Deleted series that may still have chunks. */
  readonly deleted = new Set<Series>();
  private readonly panels = new Map<string, StreamSet>();
  private lastKey = 0;
  private lastSerial = 0;

  constructor(private readonly storage: Storage) {}

  /** Reads the table, and gives for each key the last journal row that is in its chunks. */
  load(): Map<number, number> {
    const folded = new Map<number, number>();
    for (const row of this.storage.db.prepare<[], Row>("SELECT * FROM dash_series ORDER BY key").iterate()) {
      this.lastKey = row.key;
      folded.set(row.key, row.folded);
      const series = this.attach(row.key, row.scope, row.panel, row.stream, row.tags);
      series.unit = row.unit ?? undefined;
      series.label = row.label ?? undefined;
      series.binary = row.binary === 1;
      series.bytes = row.bytes;
      series.noteNewest(row.last_time, row.last_value);
      if (row.interval !== null) series.intervals = [row.interval];
      if (row.deleted) this.detach(series);
    }
    return folded;
  }

  panel(scope: string, panelId: string): StreamSet | undefined {
    return this.panels.get(scoped(scope, panelId));
  }

  allPanels(): Iterable<StreamSet> {
    return this.panels.values();
  }

  /** `folded` keeps older journal rows from it, since its key may once have been a deleted series'. */
  create(scope: string, panelId: string, reading: Reading, folded: number): Series {
    const names = [scope, panelId, reading.streamId, tagsKey(reading.tags)] as const;
    const sql = "INSERT INTO dash_series (key, scope, panel, stream, tags, folded) VALUES (?, ?, ?, ?, ?, ?)";
    this.storage.write(sql, [++this.lastKey, ...names, folded]);
    return this.attach(this.lastKey, ...names);
  }

  /** A reading without a unit or a label leaves the one that the series has. */
  describe(series: Series, { unit = series.unit, label = series.label, binary = false }: Reading): void {
    if (unit === series.unit && label === series.label && binary === series.binary) return;
    Object.assign(series, { unit, label, binary });
    const sql = "UPDATE dash_series SET unit = ?, label = ?, binary = ? WHERE key = ?";
    this.storage.write(sql, [unit ?? null, label ?? null, Number(binary), series.key]);
  }

  saveFold(series: Series, row: number): void {
    const sql =
      "UPDATE dash_series SET folded = ?, bytes = ?, last_time = ?, last_value = ?, interval = ? WHERE key = ?";
    this.storage.write(sql, [row, series.bytes, series.lastTime, series.lastValue, series.interval, series.key]);
  }

  saveBytes(series: Series): void {
    this.storage.write("UPDATE dash_series SET bytes = ? WHERE key = ?", [series.bytes, series.key]);
  }

  /** It vanishes at once; its chunks are removed in small steps. */
  delete(series: Series): void {
    this.storage.write("UPDATE dash_series SET deleted = 1 WHERE key = ?", [series.key]);
    this.detach(series);
  }

  /** The end of a deleted series whose chunks have gone. */
  purge(series: Series): void {
    this.storage.write("DELETE FROM dash_series WHERE key = ?", [series.key]);
    this.deleted.delete(series);
  }

  private attach(key: number, scope: string, panelId: string, streamId: string, tags: string): Series {
    const owner = this.panel(scope, panelId) ?? { scope, panelId, streams: new Map(), seriesCount: 0 };
    const stream: Stream = owner.streams.get(streamId) ?? {
      owner,
      streamId,
      serial: ++this.lastSerial,
      series: new Map(),
    };
    const series = new Series(key, stream, tags === "[]" ? undefined : Object.fromEntries(JSON.parse(tags)));
    this.panels.set(scoped(scope, panelId), owner);
    owner.streams.set(streamId, stream);
    owner.seriesCount++;
    stream.series.set(tags, series);
    this.series.set(key, series);
    return series;
  }

  private detach(series: Series): void {
    const { stream } = series;
    const { owner } = stream;
    this.deleted.add(series);
    this.series.delete(series.key);
    stream.series.delete(tagsKey(series.tags));
    if (stream.series.size === 0) owner.streams.delete(stream.streamId);
    if (--owner.seriesCount === 0) this.panels.delete(scoped(owner.scope, owner.panelId));
  }
}
