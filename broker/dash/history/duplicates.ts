import { REPLAY_MS } from "../../../sdk/protocol/dash.js";
import type { Chunks } from "./chunks.js";
import { decodeIds } from "./codec.js";
import { pointsWithIds } from "./fold.js";
import { firstFrom, noPoints, type Points } from "./runs.js";
import { SeenIds } from "./seen-ids.js";
import type { Series } from "./series.js";

/** All that a series' raw chunks hold from `from` until `until`. */
interface Stretch {
  from: number;
  until: number;
  points: Points;
}

const MOST_POINTS_CACHED = 200_000;

/** Recognises a point that is stored already: by its id within the replay hour, and after that by its time. */
export class Duplicates {
  private readonly seen = new SeenIds();
  /** A backlog walks through each series in order, so one stretch answers many look-ups. */
  private readonly stretches = new Map<Series, Stretch>();
  private pointsCached = 0;

  constructor(
    private readonly chunks: Chunks,
    private readonly heads: ReadonlyMap<Series, Points>,
  ) {}

  /** `time` is the device's own, if it gave a good one. */
  isRepeat(series: Series, id: string, time: number | undefined, now: number): boolean {
    if (!this.seen.add(series.stream.serial, id, now)) return true;
    if (time === undefined || time > series.lastTime) return false;
    const old = time < now - REPLAY_MS;
    if (!old && this.seen.isComplete(now)) return false;
    const wanted = old ? undefined : id;
    return holds(this.heads.get(series), time, wanted) || holds(this.stretchAt(series, time).points, time, wanted);
  }

  chunksChanged(series: Series): void {
    this.stretches.delete(series);
  }

  tidy(now: number): void {
    this.seen.expire(now);
    this.stretches.clear();
    this.pointsCached = 0;
  }

  /** Learns the stored ids of the last hour, as far as they fit. */
  recover(all: Iterable<Series>, now: number): void {
    let room = SeenIds.CAPACITY;
    const learn = (series: Series, ids: readonly string[], time: number) => {
      for (const id of ids) if (id !== "") this.seen.add(series.stream.serial, id, Math.min(time, now));
      room -= ids.length;
    };
    for (const [series, head] of this.heads) learn(series, head.ids, series.lastTime);
    for (const series of all) {
      if (series.lastTime < now - REPLAY_MS) continue;
      let chunk = this.chunks.upTo(series, "ids", series.lastTime);
      for (; chunk && room > 0; chunk = this.chunks.upTo(series, "ids", chunk.first - 1)) {
        learn(series, decodeIds(chunk.data), chunk.last);
      }
      if (chunk) this.seen.forgetUpTo(chunk.last);
    }
  }

  private stretchAt(series: Series, time: number): Stretch {
    const known = this.stretches.get(series);
    if (known && time >= known.from && time < known.until) return known;
    const chunk = this.chunks.upTo(series, "raw", time);
    const until = this.chunks.after(series, "raw", time)?.first ?? Number.POSITIVE_INFINITY;
    const stretch =
      chunk && time <= chunk.last
        ? { from: chunk.first, until, points: pointsWithIds(this.chunks, series, chunk) }
        : { from: chunk ? chunk.last + 1 : 0, until, points: noPoints() };
    this.pointsCached += stretch.points.times.length;
    if (this.pointsCached > MOST_POINTS_CACHED) {
      this.stretches.clear();
      this.pointsCached = 0;
    }
    this.stretches.set(series, stretch);
    return stretch;
  }
}

/** Whether there is a point at `time`, and with `id` if that is given. */
function holds(points: Points | undefined, time: number, id: string | undefined): boolean {
  if (!points) return false;
  for (let index = firstFrom(points.times, time); points.times[index] === time; index++) {
    if (id === undefined || points.ids[index] === id) return true;
  }
  return false;
}
