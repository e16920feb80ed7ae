import { type MetricPoint, REPLAY_MS } from "../../../sdk/protocol/dash.js";
import { entriesIn } from "./codec.js";
import type { History } from "./history.js";
import { type Range, readPoints } from "./read.js";
import { at } from "./runs.js";
import type { Series } from "./series.js";

/** What one series gives to a replay: `count` points of the range, after the first `skip`. */
export interface Share extends Range {
  series: Series;
  skip: number;
  count: number;
}

type Replayed = [Series, MetricPoint];

/** The last hour of some series. If that is over `most` points, each gives a fair share of its newest. */
export function planReplay(history: History, all: readonly Series[], most: number): Share[] {
  const hourAgo = history.clock.now() - REPLAY_MS;
  // The slowest go first, so that what they leave of their share goes to the others.
  const active = all
    .filter((series) => series.lastTime >= hourAgo)
    .map((series) => ({ series, interval: series.interval ?? REPLAY_MS }))
    .sort((a, b) => b.interval - a.interval);
  let room = most;
  return active.flatMap(({ series }, index) => {
    const share = Math.max(1, Math.floor(room / (active.length - index)));
    const range = { from: startOfNewest(history, series, hourAgo, share), to: series.lastTime };
    const found = [...readPoints(history, series, range)].flatMap((run) => run.times);
    const count = Math.min(share, found.length);
    if (count === 0) return [];
    room -= count;
    const from = at(found, found.length - count);
    return { series, from, to: range.to, skip: found.length - count - found.indexOf(from), count };
  });
}

/** The planned points, oldest first. They are read as they are taken, so a slow viewer holds little memory. */
export function* replayPoints(history: History, shares: readonly Share[]): Generator<Replayed> {
  // Each series' next point, soonest first. Series take turns, so a new one nearly always belongs at the end.
  const queue = shares.flatMap((share) => {
    const rest = pointsOf(history, share);
    const next: MetricPoint | undefined = rest.next().value;
    return next ? { series: share.series, next, rest } : [];
  });
  queue.sort((a, b) => a.next.timestamp - b.next.timestamp);
  for (let first = queue.shift(); first; first = queue.shift()) {
    yield [first.series, first.next];
    const next: MetricPoint | undefined = first.rest.next().value;
    if (!next) continue;
    first.next = next;
    queue.splice(queue.findLastIndex((other) => other.next.timestamp <= next.timestamp) + 1, 0, first);
  }
}

function* pointsOf(history: History, share: Share): Generator<MetricPoint, undefined> {
  const { unit, tags, stream, key } = share.series;
  let position = -share.skip;
  for (const { times, values, ids } of readPoints(history, share.series, share, true)) {
    for (const [index, timestamp] of times.entries()) {
      if (position++ < 0) continue;
      if (position > share.count) return;
      // An id is missing only if the hub's clock was set back.
      const id = ids[index] || `${key}.${timestamp}.${index}`;
      yield { id, streamId: stream.streamId, value: at(values, index), unit, tags, timestamp };
    }
  }
}

/** A time from which the series has `count` points or more, found without decoding any. */
function startOfNewest({ chunks }: History, series: Series, earliest: number, count: number): number {
  let found = 0;
  let chunk = chunks.upTo(series, "raw", series.lastTime);
  for (; chunk && chunk.first > earliest; chunk = chunks.upTo(series, "raw", chunk.first - 1)) {
    found += entriesIn(chunk.data);
    if (found >= count) return chunk.first;
  }
  return earliest;
}
