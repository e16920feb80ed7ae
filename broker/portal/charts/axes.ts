import type uPlot from "uplot";

const DAY_MS = 86_400_000;
const formats = {
  second: new Intl.DateTimeFormat(undefined, {
    hour: "2-digit",
    minute: "2-digit",
    second: "2-digit",
    hourCycle: "h23",
  }),
  fraction: new Intl.DateTimeFormat(undefined, { minute: "2-digit", second: "2-digit", fractionalSecondDigits: 3 }),
  minute: new Intl.DateTimeFormat(undefined, { hour: "2-digit", minute: "2-digit", hourCycle: "h23" }),
  day: new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric" }),
  month: new Intl.DateTimeFormat(undefined, { month: "short" }),
  year: new Intl.DateTimeFormat(undefined, { year: "numeric" }),
};
const plain = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 9 });
const compact = new Intl.NumberFormat(undefined, { notation: "compact", maximumSignificantDigits: 6 });

function timeLabel(time: number, step: number): string {
  const date = new Date(time);
  if (step >= 28 * DAY_MS) return formats[date.getMonth() === 0 ? "year" : "month"].format(date);
  if (step >= DAY_MS || (step >= 60_000 && date.getHours() + date.getMinutes() === 0)) return formats.day.format(date);
  return formats[step >= 60_000 ? "minute" : step >= 1000 ? "second" : "fraction"].format(date);
}

function valueLabel(value: number, step: number): string {
  if (value !== 0 && (Math.abs(value) >= 1e15 || Math.abs(value) < 1e-5)) return value.toExponential(1);
  return (step >= 1000 ? compact : plain).format(value + 0);
}

export function axesOf(style: CSSStyleDeclaration, binary: boolean): uPlot.Axis[] {
  const size = Math.round(Number.parseFloat(style.fontSize) * 0.79);
  const shared = {
    stroke: style.getPropertyValue("--quiet"),
    font: `${size}px ${style.fontFamily}`,
    ticks: { show: false },
    gap: size / 2,
  };
  const time: uPlot.Axis = {
    ...shared,
    size: size * 2,
    space: size * 5.6,
    grid: { show: false },
    values: (_plot, ticks, _axis, _space, step) => ticks.map((tick) => timeLabel(tick, step)),
  };
  const value: uPlot.Axis = {
    ...shared,
    space: size * 2.3,
    grid: { stroke: style.getPropertyValue("--grid"), width: 1 },
    size: (_plot, labels) => Math.max(3, ...(labels ?? []).map(({ length }) => length)) * size * 0.62 + size * 0.7,
    ...(binary
      ? { splits: [0, 1], values: () => ["Off", "On"] }
      : { values: (_plot, ticks, _axis, _space, step) => ticks.map((tick) => valueLabel(tick, step)) }),
  };
  return [time, value];
}

/** Leaves air round the line, crosses no zero that the data does not, and gives a flat line a scale. */
export function valueRange(low: number | null, high: number | null): [number, number] {
  if (low === null || high === null) return [0, 1];
  if (low === 0 && high === 0) return [0, 1];
  const air = high - low > Math.abs(high) * 1e-9 ? (high - low) * 0.15 : Math.abs(high) * 0.05;
  return [low >= 0 ? Math.max(0, low - air) : low - air, high + air];
}
