import { UserError } from "../../platform/errors.js";
import type { Kind, Series } from "./series.js";
import type { Tally } from "./tally.js";

/** A metric, or those of its samples that carry some tags. */
export interface Selector {
  key: string;
  metric: string;
  wanted: [tag: string, value: string][];
}

export interface Threshold {
  selector: Selector;
  rule: string;
  statistic: string;
  holds(value: number): boolean;
  /** From when on crossing it stops the run. */
  abortAfterMs?: number;
}

export interface Verdict {
  metric: string;
  threshold: string;
  ok: boolean;
  value: number | null;
  /** Why there is no value. */
  problem?: string;
}

const NUMBER = String.raw`-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?`;
const RULE = new RegExp(String.raw`^(avg|min|max|med|count|rate|value|p\(([\d.]+)\))(<=|>=|===?|!=|<|>)(${NUMBER})$`);

const COMPARISONS: Record<string, (value: number, limit: number) => boolean> = {
  "<": (value, limit) => value < limit,
  "<=": (value, limit) => value <= limit,
  ">": (value, limit) => value > limit,
  ">=": (value, limit) => value >= limit,
  "!=": (value, limit) => value !== limit,
};

const STATISTICS: Record<Kind, Record<string, (series: Series, seconds: number) => number>> = {
  counter: { count: ({ sum }) => sum, rate: ({ sum }, seconds) => (seconds > 0 ? sum / seconds : 0) },
  gauge: { value: ({ last }) => last, min: ({ min }) => min, max: ({ max }) => max },
  rate: { rate: ({ mean }) => mean },
  trend: {
    avg: ({ mean }) => mean,
    min: ({ min }) => min,
    max: ({ max }) => max,
    med: (series) => series.percentile(50),
    count: ({ count }) => count,
  },
};

export function parseSelector(text: string): Selector {
  const [, name = "", list] = text.trim().match(/^([^{}]+)(?:\{(.+)\})?$/) ?? [];
  const pairs = list?.split(",").map((pair) => pair.match(/^\s*([^:]+?)\s*:\s*(["']?)(.*?)\2\s*$/)) ?? [];
  if (name === "" || pairs.includes(null)) {
    throw new UserError(`"${text}" names no metric. Write it as http_req_duration or http_req_duration{status:200}.`);
  }
  const wanted = pairs.map((pair): [string, string] => [pair?.[1] ?? "", pair?.[3] ?? ""]);
  const metric = name.trim();
  return { key: list ? `${metric}{${wanted.map((pair) => pair.join(":")).join(",")}}` : metric, metric, wanted };
}

export function parseThreshold(metric: string, rule: string, abortAfterMs?: number): Threshold {
  const [, statistic, percent = "0", sign = "", limit] = rule.replace(/\s/g, "").match(RULE) ?? [];
  if (!statistic || !(Number(percent) <= 100)) {
    throw new UserError(
      `"${rule}" on ${metric} is no threshold. Compare avg, min, med, max, p(N), count, rate or value ` +
        "with a number that has no unit, as in p(95)<500.",
    );
  }
  const compare = COMPARISONS[sign] ?? ((value, other) => value === other);
  const holds = (value: number) => compare(value, Number(limit));
  return { selector: parseSelector(metric), rule, statistic, holds, abortAfterMs };
}

/** `metric:rule`, as a flag gives it. */
export function parseThresholdFlag(text: string): Threshold {
  const [, metric, rule] = text.match(/^(.+):([^:{}]+)$/) ?? [];
  if (metric && rule) return parseThreshold(metric, rule);
  throw new UserError(`--threshold ${text} needs a metric and a rule, in quotes, as in 'message_latency:p(95)<500'.`);
}

/** Those that were given replace all of the others on the same metric. */
export function overrule(standing: readonly Threshold[], given: readonly Threshold[]): Threshold[] {
  const replaced = new Set(given.map(({ selector }) => selector.key));
  return [...standing.filter(({ selector }) => !replaced.has(selector.key)), ...given];
}

export function judge({ selector, rule, statistic, holds }: Threshold, tally: Tally, ms: number): Verdict {
  const about = { metric: selector.key, threshold: rule };
  const fail = (problem: string) => ({ ...about, ok: false, value: null, problem });
  const whole = tally.series.get(selector.metric);
  if (!whole) return fail("no metric of this name was recorded");
  const percent = whole.kind === "trend" ? statistic.match(/^p\((.+)\)$/)?.[1] : undefined;
  const read = percent ? (series: Series) => series.percentile(Number(percent)) : STATISTICS[whole.kind][statistic];
  if (!read) return fail(`a ${whole.kind} has only ${Object.keys(STATISTICS[whole.kind]).join(", ")}`);
  const series = tally.series.get(selector.key);
  if (!series && whole.kind !== "counter") return fail("no sample had these tags");
  const value = series ? read(series, ms / 1000) : 0;
  return { ...about, ok: holds(value), value };
}
