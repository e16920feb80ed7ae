import { REPLAY_MS } from "../../../sdk/protocol/dash.js";
import type { Chunk, Tier } from "./chunks.js";
import { DAY_MS, WIDTH } from "./fold.js";
import type { History } from "./history.js";
import { newestOf, type Series } from "./series.js";

/** The order in which a series gives up its chunks when the disk cap is passed. */
const LEAST_MISSED: readonly Tier[] = ["raw", "minute", "hour", "ids"];
const SWEEP_MS = 10 * 60_000;
/** After the date leaps forward, this long is left for it to be put right before anything expires by it. */
const DISTRUST_MS = 6 * 3_600_000;

/** Removes chunks: those of deleted series, those past their retention, and those over the cap on disk use. */
export class Expiry {
  evictedBytes = 0;
  private nextSweep = 0;
  private clockOffset: number;

  constructor(private readonly history: History) {
    const { clock, catalog } = history;
    this.clockOffset = clock.now() - clock.steady();
    // A start more than a year after the last point is more likely a wrong date than a hub long switched off.
    const newest = newestOf(catalog.series.values())?.lastTime ?? clock.now();
    if (clock.now() - newest > 365 * DAY_MS) this.nextSweep = clock.steady() + DISTRUST_MS;
  }

  /** Each step removes one chunk, or looks at one series. */
  *tidy(): Generator<void> {
    const { catalog, chunks, clock } = this.history;
    for (const series of catalog.deleted) {
      for (const tier of LEAST_MISSED) yield* this.removeBefore(series, tier, Number.POSITIVE_INFINITY);
      catalog.purge(series);
    }
    const offset = clock.now() - clock.steady();
    if (offset - this.clockOffset > DAY_MS) this.nextSweep = clock.steady() + DISTRUST_MS;
    this.clockOffset = offset;
    if (clock.steady() >= this.nextSweep) {
      this.nextSweep = clock.steady() + SWEEP_MS;
      yield* this.sweep(clock.now());
    }
    while (chunks.bytes > this.history.config.maxBytes && catalog.deleted.size === 0 && this.evict()) yield;
  }

  private *sweep(now: number): Generator<void> {
    const { catalog, config, heads } = this.history;
    const { rawDays, minuteDays, hourDays } = config.retention;
    for (const series of [...catalog.series.values()]) {
      yield* this.removeBefore(series, "ids", now - REPLAY_MS);
      yield* this.removeBefore(series, "raw", now - rawDays * DAY_MS);
      yield* this.removeBefore(series, "minute", now - minuteDays * DAY_MS - WIDTH.minute);
      yield* this.removeBefore(series, "hour", now - hourDays * DAY_MS - WIDTH.hour);
      const isEmpty = series.bytes === 0 && !heads.has(series);
      if (isEmpty && catalog.series.has(series.key)) this.history.delete(series);
      yield;
    }
  }

  private *removeBefore(series: Series, tier: Tier, time: number): Generator<void> {
    const { chunks } = this.history;
    for (let chunk = chunks.oldest(series, tier); chunk && chunk.last < time; chunk = chunks.oldest(series, tier)) {
      this.remove(series, tier, chunk);
      yield;
    }
  }

  /** The largest series of the largest panel pays, so a chatty device never costs a quiet one its history. */
  private evict(): boolean {
    const { catalog, chunks } = this.history;
    let victim: Series | undefined;
    let mostBytes = 0;
    for (const panel of catalog.allPanels()) {
      const all = [...panel.streams.values()].flatMap((stream) => [...stream.series.values()]);
      const bytes = all.reduce((sum, series) => sum + series.bytes, 0);
      if (bytes <= mostBytes) continue;
      mostBytes = bytes;
      victim = all.reduce((largest, series) => (series.bytes > largest.bytes ? series : largest));
    }
    const before = chunks.bytes;
    // A few chunks at a time spare the search above.
    for (let removed = 0; victim && removed < 8 && chunks.bytes > this.history.config.maxBytes; removed++) {
      if (!this.removeLeastMissed(victim)) break;
    }
    this.evictedBytes += before - chunks.bytes;
    return chunks.bytes < before;
  }

  private removeLeastMissed(series: Series): boolean {
    for (const tier of LEAST_MISSED) {
      const chunk = this.history.chunks.oldest(series, tier);
      if (!chunk) continue;
      this.remove(series, tier, chunk);
      return true;
    }
    return false;
  }

  private remove(series: Series, tier: Tier, chunk: Chunk): void {
    const { chunks, catalog } = this.history;
    const ids = tier === "raw" ? chunks.upTo(series, "ids", chunk.first) : undefined;
    if (ids?.first === chunk.first) chunks.remove(series, "ids", ids);
    chunks.remove(series, tier, chunk);
    catalog.saveBytes(series);
  }
}
