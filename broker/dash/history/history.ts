import { randomBytes } from "node:crypto";
import type { DashConfig } from "../../../platform/config/dash.js";
import { REPLAY_MS } from "../../../sdk/protocol/dash.js";
import type { Reading } from "../input/reading.js";
import { plausibleTime } from "../input/time.js";
import type { StagedStorage } from "../storage.js";
import { Catalog } from "./catalog.js";
import { Chunks } from "./chunks.js";
import { Duplicates } from "./duplicates.js";
import { fold } from "./fold.js";
import { Journal } from "./journal.js";
import { insertPoint, noPoints } from "./runs.js";
import { type Head, type Series, tagsKey } from "./series.js";

export interface Clock {
  now(): number;
  /** Milliseconds that no change of the date disturbs. */
  steady(): number;
}

/** A head is folded at once at the first size, and when there is time at the second. */
const HEAD_FULL = 1024;
const HEAD_RIPE = 256;
const HEAD_MS = 30 * 60_000;
/** Bounds the journal, and with it the heads' memory and the time that a start takes. */
const JOURNAL_POINTS = 200_000;

/**
 * The store of points. A point goes into the journal, which makes it durable, and into its series' head in memory.
 * Heads are folded into chunks later, and the journal is then trimmed. Readers see chunks and heads as one.
 */
export class History {
  readonly catalog: Catalog;
  readonly chunks: Chunks;
  /** Oldest first. */
  readonly heads = new Map<Series, Head>();
  private readonly journal: Journal;
  private readonly duplicates: Duplicates;
  private readonly idPrefix = `${randomBytes(6).toString("base64url")}.`;
  private lastId = 0;
  private taken = 0;

  constructor(
    storage: StagedStorage,
    readonly config: DashConfig,
    readonly clock: Clock,
  ) {
    this.catalog = new Catalog(storage);
    this.chunks = new Chunks(storage);
    this.journal = new Journal(storage);
    this.duplicates = new Duplicates(this.chunks, this.heads);
    this.recover();
  }

  newId(): string {
    return this.idPrefix + (++this.lastId).toString(36);
  }

  find(scope: string, panelId: string, { streamId, tags }: Reading): Series | undefined {
    return this.catalog.panel(scope, panelId)?.streams.get(streamId)?.series.get(tagsKey(tags));
  }

  /** A new series for a reading, or the reason why there is no room for one. */
  create(scope: string, panelId: string, reading: Reading): Series | string {
    const { maxSeries, maxSeriesPerPanel } = this.config;
    const remedy = "so new ones are not stored: delete streams, keep changing values out of tags, or raise";
    if ((this.catalog.panel(scope, panelId)?.seriesCount ?? 0) >= maxSeriesPerPanel) {
      return `the panel has ${maxSeriesPerPanel} series, ${remedy} dash.maxSeriesPerPanel`;
    }
    if (this.catalog.series.size >= maxSeries) return `the hub has ${maxSeries} series, ${remedy} dash.maxSeries`;
    return this.catalog.create(scope, panelId, reading, this.journal.lastRow);
  }

  /** Stores a reading, unless it is stored already. Gives the id and the time under which it went in. */
  add(series: Series, reading: Reading, now: number): { id: string; timestamp: number } | undefined {
    const { value } = reading;
    const ownTime = plausibleTime(reading.timestamp, now);
    const id = reading.id ?? (ownTime === undefined ? this.newId() : idOfContent(series, ownTime, value));
    if (this.duplicates.isRepeat(series, id, ownTime, now)) return undefined;
    const time = series.placeFor(ownTime ?? now);
    const keptId = time >= now - REPLAY_MS ? id : "";
    this.journal.append(series.key, time, value, keptId);
    // A last time that is no longer plausible was taken before the hub's clock was set back.
    const newest = time >= series.lastTime || plausibleTime(series.lastTime, now) === undefined;
    if (newest) {
      series.noteNewest(time, value);
      this.catalog.describe(series, reading);
    }
    const head = this.headOf(series, this.journal.lastRow + 1);
    insertPoint(head, time, value, keptId);
    if (head.times.length >= HEAD_FULL) this.foldHead(series, head);
    // Each point pays a little towards the oldest head, so that folding keeps up with any rate.
    if (++this.taken % 16 === 0) this.foldOldest();
    return { id, timestamp: time };
  }

  delete(series: Series): void {
    this.heads.delete(series);
    this.catalog.delete(series);
    this.trimJournal();
  }

  /** Folds the heads that are due, one a step. */
  *tidy(): Generator<void> {
    this.duplicates.tidy(this.clock.now());
    for (const series of [...this.heads.keys()]) {
      const head = this.heads.get(series);
      if (!head || (head.times.length < HEAD_RIPE && this.clock.steady() - head.began < HEAD_MS)) continue;
      this.foldHead(series, head);
      yield;
    }
  }

  private headOf(series: Series, row: number): Head {
    let head = this.heads.get(series);
    if (!head) {
      head = { ...noPoints(), firstRow: row, firstCount: this.taken, began: this.clock.steady() };
      this.heads.set(series, head);
    }
    return head;
  }

  private foldOldest(): void {
    const [oldest] = this.heads;
    if (oldest && this.taken - oldest[1].firstCount > JOURNAL_POINTS) this.foldHead(...oldest);
  }

  private foldHead(series: Series, head: Head): void {
    this.journal.closeRow();
    fold(this.chunks, series, head, this.clock.now());
    this.heads.delete(series);
    this.duplicates.chunksChanged(series);
    this.catalog.saveFold(series, this.journal.lastRow);
    this.trimJournal();
  }

  private trimJournal(): void {
    const [oldest] = this.heads.values();
    this.journal.trim(oldest ? oldest.firstRow - 1 : this.journal.lastRow);
  }

  private recover(): void {
    const now = this.clock.now();
    const folded = this.catalog.load();
    for (const row of folded.values()) this.journal.lastRow = Math.max(this.journal.lastRow, row);
    for (const series of [...this.catalog.series.values(), ...this.catalog.deleted]) this.chunks.bytes += series.bytes;
    for (const { row, series: key, time, value, id } of this.journal.load()) {
      this.taken++;
      const series = this.catalog.series.get(key);
      if (!series || row <= (folded.get(key) ?? 0)) continue;
      if (time >= series.lastTime) series.noteNewest(time, value);
      insertPoint(this.headOf(series, row), time, value, id);
    }
    this.duplicates.recover(this.catalog.series.values(), now);
  }
}

const bits = new DataView(new ArrayBuffer(8));

/** A point with a time but no id gets the same id whenever it is sent. */
function idOfContent(series: Series, time: number, value: number): string {
  bits.setFloat64(0, value);
  const digest = (Math.imul(bits.getInt32(0), 0x9e3779b1) ^ bits.getInt32(4)) >>> 0;
  return `${series.key.toString(36)}.${time.toString(36)}.${digest.toString(36)}`;
}
