import type { StagedStorage } from "../storage.js";
import type { Series } from "./series.js";

/** A run of one series at one tier. The chunks of a tier never overlap. */
export interface Chunk {
  first: number;
  last: number;
  data: Uint8Array;
}

/** `ids` holds the ids of the raw chunk with the same `first`, for the replay hour. The numbers are stored. */
const TIERS = { raw: 0, minute: 1, hour: 2, ids: 3 } as const;
export type Tier = keyof typeof TIERS;

/** A row's other columns and its index entry. */
const ROW_BYTES = 64;
const SELECT = "SELECT first, last, data FROM dash_chunks WHERE series = ? AND tier = ?";

/** The table `dash_chunks`, read as it will be once all that has been written is committed. */
export class Chunks {
  /** What all chunks take on disk. */
  bytes = 0;
  /** Uncommitted changes by series and tier, then by `first`; a removal has no chunk. */
  private readonly pending = new Map<number, Map<number, { chunk?: Chunk }>>();
  private readonly below;
  private readonly above;

  constructor(private readonly storage: StagedStorage) {
    const select = (rest: string) => storage.db.prepare<[number, number, number], Chunk>(`${SELECT} ${rest} LIMIT 1`);
    this.below = select("AND first < ? ORDER BY first DESC");
    this.above = select("AND first > ? ORDER BY first");
  }

  /** The last chunk that starts at `time` or earlier. */
  upTo(series: Series, tier: Tier, time: number): Chunk | undefined {
    return this.nearest(series, tier, time + 1, -1);
  }

  /** The first chunk that starts later than `time`. */
  after(series: Series, tier: Tier, time: number): Chunk | undefined {
    return this.nearest(series, tier, time, 1);
  }

  /** The first chunk that has anything at `time` or later. */
  from(series: Series, tier: Tier, time: number): Chunk | undefined {
    const chunk = this.upTo(series, tier, time);
    return chunk && chunk.last >= time ? chunk : this.after(series, tier, time);
  }

  oldest(series: Series, tier: Tier): Chunk | undefined {
    return this.after(series, tier, -1);
  }

  /** `replaced` is the chunk with the same `first`, if there is one. */
  put(series: Series, tier: Tier, chunk: Chunk, replaced: Chunk | undefined): void {
    this.storage.write(
      "INSERT INTO dash_chunks VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET last = excluded.last, data = excluded.data",
      [series.key, TIERS[tier], chunk.first, chunk.last, chunk.data],
    );
    this.note(series, tier, chunk.first, chunk, replaced);
  }

  remove(series: Series, tier: Tier, chunk: Chunk): void {
    const sql = "DELETE FROM dash_chunks WHERE series = ? AND tier = ? AND first = ?";
    this.storage.write(sql, [series.key, TIERS[tier], chunk.first]);
    this.note(series, tier, chunk.first, undefined, chunk);
  }

  private note(series: Series, tier: Tier, first: number, chunk: Chunk | undefined, old: Chunk | undefined): void {
    const growth = sizeOf(chunk) - sizeOf(old);
    series.bytes += growth;
    this.bytes += growth;
    const key = keyOf(series, tier);
    const changes = this.pending.get(key) ?? new Map();
    const change = { chunk };
    this.pending.set(key, changes.set(first, change));
    this.storage.afterCommit(() => {
      if (changes.get(first) !== change) return;
      changes.delete(first);
      if (changes.size === 0) this.pending.delete(key);
    });
  }

  private nearest(series: Series, tier: Tier, time: number, direction: 1 | -1): Chunk | undefined {
    const changes = this.pending.get(keyOf(series, tier));
    let best = this.stored(series, tier, time, direction);
    if (!changes) return best;
    while (best && changes.has(best.first)) best = this.stored(series, tier, best.first, direction);
    for (const { chunk } of changes.values()) {
      if (!chunk || (chunk.first - time) * direction <= 0) continue;
      if (!best || (best.first - chunk.first) * direction > 0) best = chunk;
    }
    return best;
  }

  private stored(series: Series, tier: Tier, time: number, direction: 1 | -1): Chunk | undefined {
    try {
      return (direction > 0 ? this.above : this.below).get(series.key, TIERS[tier], time);
    } catch (error) {
      this.storage.readFailed(error);
      throw error;
    }
  }
}

function keyOf(series: Series, tier: Tier): number {
  return series.key * 4 + TIERS[tier];
}

function sizeOf(chunk: Chunk | undefined): number {
  return chunk ? chunk.data.length + ROW_BYTES : 0;
}
