import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { useStore } from "../hub/store.js";
import { theme } from "../shell/theme.js";
import { exact, figure, moment, withUnit } from "../ui/format.js";
import { Painter } from "./painter.js";
import { type Look, Plot, type Probe, type Span } from "./plot.js";
import type { Trace } from "./trace.js";

/** As many as the palette has colours. */
export const MOST_TRACES = 8;
const PAUSE_MS = { least: 250, most: 1000 };
const KEYS = new Map(Object.entries({ ArrowLeft: -1, ArrowRight: 1, PageUp: -25, PageDown: 25, Home: -1e6, End: 1e6 }));

interface ChartProps {
  label: string;
  unit: string | null;
  /** They may grow in place. Each render draws them, at a pace that the span calls for. */
  traces: readonly Trace[];
  span(): Span;
  look: Look;
  onZoom?(span: Span): void;
}

export function Chart(props: ChartProps) {
  const { label, unit, traces, look } = props;
  const element = useRef<HTMLDivElement>(null);
  const plot = useRef<Plot | undefined>(undefined);
  const size = useRef({ width: 0, height: 0 });
  const latest = useRef(props);
  const [probe, setProbe] = useState<Probe>();
  const count = Math.min(traces.length, MOST_TRACES);
  latest.current = props;

  const painter = useMemo(() => {
    const draw = () => {
      const { traces, look, onZoom } = latest.current;
      if (!element.current || size.current.width === 0) return;
      const shown = traces.slice(0, MOST_TRACES);
      const span = latest.current.span();
      const zoom = onZoom && ((chosen: Span) => latest.current.onZoom?.(chosen));
      plot.current ??= new Plot(element.current, shown.length, look, { probe: setProbe, zoom });
      plot.current.draw(shown, span, look, size.current);
      element.current.dataset.points = `${shown.reduce((sum, { times }) => sum + times.length, 0)}`;
      painter.everyMs = Math.min(PAUSE_MS.most, Math.max(PAUSE_MS.least, (span.to - span.from) / size.current.width));
    };
    const painter = new Painter(draw, PAUSE_MS.least);
    return painter;
  }, []);
  useEffect(() => {
    const observer = new ResizeObserver(([entry]) => {
      const { width = 0, height = 0 } = entry?.contentRect ?? {};
      size.current = { width: Math.floor(width), height: Math.floor(height) };
      painter.now();
    });
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, []);
  useLayoutEffect(() => {
    painter.now();
    return () => {
      painter.cancel();
      plot.current?.destroy();
      plot.current = undefined;
    };
  }, [count, look.binary, useStore(theme)]);
  useLayoutEffect(() => painter.now(), [traces]);
  useLayoutEffect(() => painter.request(), [props]);

  const onKeyDown = (event: KeyboardEvent) => {
    if (KEYS.has(event.key)) event.preventDefault();
    if (KEYS.has(event.key) || event.key === "Escape") plot.current?.step(KEYS.get(event.key));
  };
  return (
    <div class="chart">
      <div
        ref={element}
        class="plot"
        role="application"
        aria-label={`Chart of ${label}. The arrow keys read its values.`}
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the arrow keys move its cursor
        tabIndex={0}
        onKeyDown={onKeyDown}
        onBlur={() => plot.current?.step()}
      />
      <div aria-live="polite">{probe && <Tip probe={probe} unit={unit} />}</div>
    </div>
  );
}

function Tip({ probe: { time, across, rows }, unit }: { probe: Probe; unit: string | null }) {
  // Shifted back by the same share of its own width, it follows the cursor and never leaves the chart.
  const share = 100 * Math.min(1, Math.max(0, across));
  return (
    <div class="tip" style={{ left: `${share}%`, transform: `translateX(${-share}%)` }}>
      <time>{moment(time)}</time>
      {rows.length === 0 && <p>No data</p>}
      {rows.map(({ name, color, avg, min, max }) => (
        <p key={name}>
          <span class="swatch" style={{ background: color }} />
          {name && <span class="clip">{name}</span>}
          <strong>{withUnit(min === max ? exact(avg) : figure(avg), unit)}</strong>
          {min !== max && <span class="quiet">{`${figure(min)} to ${figure(max)}`}</span>}
        </p>
      ))}
    </div>
  );
}
