import uPlot from "uplot";
import { axesOf, valueRange } from "./axes.js";
import { type Trace, withGaps } from "./trace.js";

/** Each trace is three of uPlot's series: the mean, and the edges of its band. */
const PER_TRACE = 3;

export interface Span {
  from: number;
  to: number;
}

export interface Look {
  binary: boolean;
  min: number | null;
  max: number | null;
  /** No gap is shown between rows that are closer than this. */
  leastGap: number;
}

export interface Probe {
  time: number;
  /** From 0 at the left edge to 1 at the right. */
  across: number;
  rows: { name: string; color: string; avg: number; min: number; max: number }[];
}

export interface PlotEvents {
  probe(probe: Probe | undefined): void;
  zoom?(span: Span): void;
}

export function palette(element: Element): string[] {
  return getComputedStyle(element).getPropertyValue("--series").trim().split(/\s+/);
}

/** A uPlot for a fixed number of traces, in the theme that held when it was made. */
export class Plot {
  private readonly plot: uPlot;
  private readonly colors: string[];
  private span: Span = { from: 0, to: 1 };
  private traces: readonly Trace[] = [];
  private look: Look;

  constructor(element: HTMLElement, count: number, look: Look, events: PlotEvents) {
    const style = getComputedStyle(element);
    this.look = look;
    this.colors = palette(element).slice(0, count);
    const options: uPlot.Options = {
      width: element.clientWidth,
      height: element.clientHeight,
      ms: 1,
      padding: [8, 10, 0, 0],
      legend: { show: false },
      axes: axesOf(style, look.binary),
      scales: { x: { range: () => [this.span.from, this.span.to] }, y: { range: (_, ...ends) => this.range(ends) } },
      series: [{}, ...this.colors.flatMap((color) => seriesOf(color, look.binary, count === 1, style))],
      bands: this.colors.map((color, index) => ({
        series: [index * PER_TRACE + 3, index * PER_TRACE + 2],
        fill: `${color}${count > 1 ? "28" : "40"}`,
      })),
      cursor: { y: false, points: { show: false }, drag: { x: !!events.zoom, setScale: false, dist: 6 } },
      hooks: { setCursor: [() => events.probe(this.probe())], setSelect: [() => this.zoom(events)] },
    };
    this.plot = new uPlot(options, [[]], element);
  }

  draw(traces: readonly Trace[], span: Span, look: Look, size: { width: number; height: number }): void {
    Object.assign(this, { traces, span, look });
    const { plot } = this;
    const tables = traces.map((trace) => withGaps(trace, look.leastGap));
    // A batch draws at once, where the painter can time it, and not in a microtask.
    plot.batch(() => {
      if (size.width !== plot.width || size.height !== plot.height) plot.setSize(size);
      plot.setData(uPlot.join(tables));
    });
  }

  /** Moves the cursor by some rows, for the keyboard. Without a number it goes away. */
  step(rows?: number): void {
    const { plot } = this;
    const [times] = plot.data;
    const [first = 0, last = 0] = plot.series[0]?.idxs ?? [];
    const index = Math.min(last, Math.max(first, (plot.cursor.idx ?? times.length) + (rows ?? 0)));
    const time = rows === undefined ? undefined : times[index];
    plot.setCursor(time === undefined ? { left: -10, top: -10 } : { left: plot.valToPos(time, "x"), top: 1 });
  }

  destroy(): void {
    this.plot.destroy();
  }

  private range([low, high]: [number, number, ...unknown[]]): [number, number] {
    const { binary, min, max } = this.look;
    const [from, to] = binary ? [-0.15, 1.15] : valueRange(low, high);
    const bottom = min ?? (max !== null && from >= max ? max - 1 : from);
    return [bottom, max ?? (to > bottom ? to : bottom + 1)];
  }

  private zoom(events: PlotEvents): void {
    const { plot } = this;
    const { left, width } = plot.select;
    plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    if (width > 0) events.zoom?.({ from: plot.posToVal(left, "x"), to: plot.posToVal(left + width, "x") });
  }

  private probe(): Probe | undefined {
    const { cursor, data } = this.plot;
    const time = data[0][cursor.idx ?? -1];
    if (time === undefined) return undefined;
    const rows = this.traces.flatMap((trace, index) => {
      // Traces need not share their times, so each gives the row that holds at this one.
      const row = trace.times.findLastIndex((each) => each <= time);
      const missing = data[index * PER_TRACE + 1]?.[cursor.idx ?? -1] === null;
      const [avg, min = 0, max = 0] = [trace.avg[row], trace.min[row], trace.max[row]];
      return avg === undefined || missing ? [] : { name: trace.name, color: this.colors[index] ?? "", avg, min, max };
    });
    return { time, rows, across: (time - this.span.from) / (this.span.to - this.span.from) };
  }
}

function seriesOf(color: string, binary: boolean, alone: boolean, style: CSSStyleDeclaration): uPlot.Series[] {
  const scale = Number.parseFloat(style.fontSize) / 14;
  const paths = binary ? uPlot.paths.stepped?.({ align: 1 }) : uPlot.paths.linear?.();
  const edge = { paths, width: 0, pxAlign: 0, points: { show: false } };
  const points = { show: false, filter: lonePoints, size: 5 * scale, width: 0, fill: color };
  const fill = ({ ctx, bbox }: uPlot) => {
    const fade = ctx.createLinearGradient(0, bbox.top, 0, bbox.top + bbox.height);
    fade.addColorStop(0, `${color}24`);
    fade.addColorStop(1, `${color}00`);
    return fade;
  };
  const area = alone && { fill, fillTo: (plot: uPlot) => plot.scales.y?.min ?? 0 };
  return [{ paths, ...area, stroke: color, width: 1.5 * scale, pxAlign: 0, points }, edge, edge];
}

/** A line cannot show a point that has no neighbour. The newest point gets a dot too. */
function lonePoints(plot: uPlot, series: number): number[] {
  const values = plot.data[series] ?? [];
  const lone: number[] = [];
  let [start, end] = [-1, -1];
  for (let index = 0; index < values.length; index++) {
    if (values[index] === null) {
      if (start >= 0 && start === end) lone.push(start);
      start = -1;
    } else if (values[index] !== undefined) {
      if (start < 0) start = index;
      end = index;
    }
  }
  return end < 0 ? lone : [...lone, end];
}
