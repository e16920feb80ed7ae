import { useEffect, useRef, useState } from "preact/hooks";
import type { StreamInfo, StreamWidget } from "../../../sdk/protocol/dash-rest.js";
import { Chart } from "../charts/chart.js";
import { Legend } from "../charts/legend.js";
import type { Trace } from "../charts/trace.js";
import { hubNow } from "../hub/clock.js";
import { ago, exact, figure, moment, withUnit } from "../ui/format.js";
import { Badge } from "../ui/index.js";
import type { View } from "./feed.js";
import { isStale, reading } from "./readings.js";
import { type StreamData, useStreamData } from "./stream-data.js";
import { Figure, Gauge, Grid, State } from "./tiles.js";

const TABLE_ROWS = 20;
/** About one for each pixel of its width. */
const CHART_ROWS = { small: 300, large: 1000 };

interface Props {
  stream: StreamInfo;
  widget: StreamWidget;
  view: View;
  /** The stream's own page. */
  link?: string;
  /** It has the page to itself. */
  large?: boolean;
}

export function isTile(widget: string): boolean {
  return ["kpi", "gauge", "status", "text"].includes(widget);
}

function useInView() {
  const element = useRef<HTMLElement>(null);
  const [inView, setInView] = useState(false);
  useEffect(() => {
    const seen = (entries: IntersectionObserverEntry[]) => setInView(entries.at(-1)?.isIntersecting ?? false);
    const observer = new IntersectionObserver(seen, { rootMargin: "200px" });
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, []);
  return { element, inView };
}

export function StreamCard({ stream, widget, view, link, large }: Props) {
  const { element, inView } = useInView();
  const { data, latest } = useStreamData(stream, view, inView, large ? CHART_ROWS.large : CHART_ROWS.small);
  const stale = latest !== undefined && isStale(stream, latest.timestamp, hubNow());
  const traces = data.traces ?? [];
  const tile = isTile(widget);
  const flag = !stream.available ? "Unavailable" : stale && `Stale · ${ago(latest.timestamp, hubNow())}`;
  const mark = flag && <Badge tone="warn">{flag}</Badge>;
  return (
    <section
      ref={element}
      class={`card ${tile ? "tile" : "board"} ${large ? "large" : ""}`}
      aria-label={stream.name}
      data-stream={stream.streamId}
      data-stale={!!flag}
    >
      <header>
        <h3 class="clip" title={stream.name}>
          {link ? <a href={link}>{stream.name}</a> : stream.name}
        </h3>
        {!tile && mark}
      </header>
      {!tile && traces.length < 2 && <Figure {...reading(stream, latest?.value)} />}
      {!tile && traces.length > 1 && widget === "chart" && <Legend traces={traces} unit={stream.unit} />}
      {tile && <TileBody stream={stream} widget={widget} value={latest?.value} traces={traces} />}
      {tile && mark}
      {stream.reason && <p class="quiet small reason">{stream.reason}</p>}
      {!tile && <BoardBody stream={stream} widget={widget} view={view} data={data} inView={inView} />}
      {large && traces.length > 0 && (
        <Summary traces={traces} unit={stream.unit} from={view.feed.span(view.range).from} />
      )}
    </section>
  );
}

function TileBody({ stream, widget, value, traces }: Omit<Props, "view"> & { value?: number; traces: Trace[] }) {
  const shown = reading(stream, value);
  if (value === undefined || widget === "kpi") return <Figure {...shown} />;
  if (widget === "status") return <State tone={value === 0 ? "quiet" : "accent"} text={shown.text} />;
  if (widget === "text") return <p class="text">{withUnit(exact(value), stream.unit)}</p>;
  const seen = [0, value, ...traces.flatMap(({ min, max }) => [Math.min(...min), Math.max(...max)])];
  const [low, high] = stream.unit === "%" ? [0, 100] : [Math.min(...seen), Math.max(...seen)];
  return (
    <Gauge label={stream.name} value={value} min={stream.min ?? low} max={stream.max ?? high}>
      <Figure {...shown} />
    </Gauge>
  );
}

function BoardBody({ stream, widget, view, data, inView }: Props & { data: StreamData; inView: boolean }) {
  const { name, unit, binary, min, max, interval } = stream;
  const { traces, error } = data;
  if (!traces?.length || !inView) {
    const advice = view.onZoom ? " Try a longer one." : "";
    const empty = stream.last ? `No data in this range.${advice}` : "No readings yet.";
    return <p class="chart blank">{inView && (error ?? (traces && empty))}</p>;
  }
  if (widget === "table") return <Grid label={name} {...tableOf(traces, unit)} />;
  // A switch reports only its changes, and nothing can be called missing before the usual interval is known.
  const leastGap = binary || interval === null ? Number.POSITIVE_INFINITY : 2.5 * interval;
  return (
    <Chart
      label={name}
      unit={unit}
      traces={traces}
      span={() => view.feed.span(view.range)}
      look={{ binary, min, max, leastGap }}
      onZoom={view.onZoom}
    />
  );
}

function tableOf(traces: Trace[], unit: string | null) {
  const [only] = traces;
  if (only && traces.length === 1) {
    const show = only.step > 0 ? figure : exact;
    const values = only.avg.slice(-TABLE_ROWS).map((value) => withUnit(show(value), unit));
    const rows = only.times.slice(-TABLE_ROWS).map((time, row) => [moment(time), values[row] ?? ""]);
    return { titles: ["Time", only.step > 0 ? "Mean" : "Value"], rows: rows.reverse() };
  }
  const rows = traces.map(({ name, last }) => [name, last ? withUnit(figure(last.value), unit) : ""]);
  return { titles: ["Tags", "Latest"], rows };
}

function Summary({ traces, unit, from }: { traces: Trace[]; unit: string | null; from: number }) {
  let [lowest, highest, sum, points] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, 0, 0];
  for (const { times, step, min, max, avg, count } of traces) {
    for (const [row, time] of times.entries()) {
      if (time + step < from) continue;
      lowest = Math.min(lowest, min[row] ?? lowest);
      highest = Math.max(highest, max[row] ?? highest);
      sum += (avg[row] ?? 0) * (count[row] ?? 0);
      points += count[row] ?? 0;
    }
  }
  if (points === 0) return null;
  const figures = Object.entries({ Lowest: lowest, Mean: sum / points, Highest: highest, Points: points });
  return (
    <dl class="summary">
      {figures.map(([title, value]) => (
        <div key={title}>
          <dt>{title}</dt>
          <dd>{withUnit(figure(value), title === "Points" ? null : unit)}</dd>
        </div>
      ))}
    </dl>
  );
}
