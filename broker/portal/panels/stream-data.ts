import { useEffect, useMemo, useState } from "preact/hooks";
import type { MetricPoint } from "../../../sdk/protocol/dash.js";
import type { StreamHistory, StreamInfo } from "../../../sdk/protocol/dash-rest.js";
import { Painter } from "../charts/painter.js";
import { Trace, tagsName } from "../charts/trace.js";
import { hubNow } from "../hub/clock.js";
import { epoch } from "../hub/live.js";
import { messageOf, request } from "../hub/request.js";
import { useStore } from "../hub/store.js";
import type { View } from "./feed.js";

const MOST_KEPT = { traces: 32, early: 2000 };
const RENDER_MS = 250;
const TICK_MS = 2000;
const RETRY_MS = 5000;

/** One stream's history with its live points. It changes in place. */
export class StreamData {
  /** Undefined until the history has come. */
  traces: Trace[] | undefined;
  error: string | undefined;
  live: MetricPoint | undefined;
  private step = 0;
  /** Points that came while the history was on its way, which it may lack. */
  private early: MetricPoint[] | undefined;

  /** `rows` is how many each series is asked for. */
  constructor(private readonly rows: number) {}

  expectHistory(): void {
    this.early = [];
  }

  takeHistory({ series, step }: StreamHistory): void {
    const early = this.early ?? [];
    const traces = series.map((each) => Trace.of(each, step));
    this.traces = traces.sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
    this.traces.splice(MOST_KEPT.traces);
    Object.assign(this, { step, early: undefined, error: undefined });
    for (const point of early) this.chart(point);
  }

  chart(point: MetricPoint): void {
    if (this.early && this.early.length < MOST_KEPT.early) this.early.push(point);
    if (!this.traces) return;
    const name = point.tags ? tagsName(point.tags) : "";
    let trace = this.traces.find((each) => each.name === name);
    if (!trace && this.traces.length < MOST_KEPT.traces) {
      trace = new Trace(name, this.step);
      this.traces = [...this.traces, trace];
    }
    trace?.add(point.timestamp, point.value, 2 * this.rows);
  }
}

/** Loads and follows a stream while its card is in view, and renders the card a few times a second at most. */
export function useStreamData(stream: StreamInfo, { feed, range, filter }: View, inView: boolean, rows: number) {
  const chosen = [...filter].filter(([key]) => Object.hasOwn(stream.tags, key));
  const data = useMemo(() => new StreamData(rows), [JSON.stringify(chosen)]);
  const [, render] = useState({});
  const [length, to] = "from" in range ? [range.to - range.from, range.to] : [range.length];
  const address = feed.historyAddress(stream.streamId, {
    ...("from" in range ? range : { from: `-${range.length / 1000}s` }),
    points: rows,
    tag: chosen.map(([key, value]) => `${key}:${value}`),
  });
  useEffect(() => {
    if (!inView) return;
    const painter = new Painter(() => render({}), RENDER_MS);
    let retry: ReturnType<typeof setTimeout> | undefined;
    let stopped = false;
    const load = async () => {
      data.expectHistory();
      try {
        const history = await request<StreamHistory>("GET", address);
        if (stopped) return;
        data.takeHistory(history);
        feed.earliest = Math.min(feed.earliest, ...history.series.flatMap(({ timestamps }) => timestamps[0] ?? []));
      } catch (error) {
        if (stopped) return;
        data.error = messageOf(error);
        retry = setTimeout(load, RETRY_MS);
      }
      painter.now();
    };
    const unlisten = feed.listen(stream.streamId, (point) => {
      if (!chosen.every(([key, value]) => point.tags?.[key] === value)) return;
      if (point.timestamp >= (data.live?.timestamp ?? 0)) data.live = point;
      // A device's backlog comes point by point, and may be far older than the chart.
      if (point.timestamp >= (to ?? hubNow()) - length && point.timestamp <= (to ?? Number.POSITIVE_INFINITY)) {
        data.chart(point);
        feed.earliest = Math.min(feed.earliest, point.timestamp);
      }
      painter.request();
    });
    // Time moves on, and values grow old, also when no point comes.
    const tick = setInterval(() => {
      if (to === undefined) for (const trace of data.traces ?? []) trace.trim(hubNow() - length);
      painter.request();
    }, TICK_MS);
    void load();
    return () => {
      stopped = true;
      unlisten();
      painter.cancel();
      clearTimeout(retry);
      clearInterval(tick);
    };
  }, [data, address, inView, useStore(epoch)]);

  const stored = chosen.length === 0 ? [stream.last] : (data.traces ?? []).map(({ last }) => last);
  const [latest] = [data.live, ...stored].flatMap((each) => each ?? []).sort((a, b) => b.timestamp - a.timestamp);
  return { data, latest };
}
