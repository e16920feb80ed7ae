const withDecimals = [0, 1, 2].map((most) => new Intl.NumberFormat(undefined, { maximumFractionDigits: most }));
const significant = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 3 });
const precise = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 9 });
const dated = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });
const SPANS = [
  ["d", 86_400_000],
  ["h", 3_600_000],
  ["min", 60_000],
  ["s", 1000],
] as const;

/** A reading, with as many digits as can be taken in at a glance. */
export function figure(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e12 || (size > 0 && size < 1e-4)) return value.toExponential(2);
  const format = size < 1 ? significant : withDecimals[size < 10 ? 2 : size < 10_000 ? 1 : 0];
  // Adding zero turns -0 into 0.
  return (format ?? significant).format(value + 0);
}

/** A reading under the cursor or in a table, where a position's last digits matter. */
export function exact(value: number): string {
  const size = Math.abs(value);
  return size >= 1e12 || (size > 0 && size < 1e-6) ? value.toExponential(4) : precise.format(value + 0);
}

export function withUnit(text: string, unit: string | null | undefined): string {
  return unit ? `${text}\u00a0${unit}` : text;
}

export function plural(count: number, noun: string): string {
  return `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function bytes(count: number): string {
  const power = Math.min(4, Math.max(0, Math.floor(Math.log10(Math.max(count, 1) * 1.0005) / 3)));
  return withUnit(significant.format(count / 1000 ** power), ["B", "kB", "MB", "GB", "TB"][power]);
}

/** Its two largest parts, as in "3 h 12 min". */
export function duration(ms: number, parts = 2): string {
  const first = SPANS.findIndex(([, size]) => ms >= size);
  if (first < 0) return "0 s";
  return SPANS.slice(first, first + parts)
    .map(([name, size], index) => [Math.floor((index ? ms % (SPANS[first]?.[1] ?? 1) : ms) / size), name] as const)
    .filter(([count]) => count > 0)
    .map(([count, name]) => `${count} ${name}`)
    .join(" ");
}

export function ago(time: number, now: number): string {
  return now - time < 10_000 ? "just now" : `${duration(now - time, 1)} ago`;
}

export function moment(time: number): string {
  return Math.abs(time) <= 8.64e15 ? dated.format(time) : "";
}
