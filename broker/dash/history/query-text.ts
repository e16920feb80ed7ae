import type { HistoryQuery } from "../../../sdk/protocol/dash-rest.js";
import { DashError } from "../errors.js";
import { deviceTime } from "../input/time.js";
import { DAY_MS, WIDTH } from "./fold.js";
import type { Query } from "./query.js";

const UNIT_MS = new Map(
  Object.entries({ ms: 1, s: 1000, m: WIDTH.minute, h: WIDTH.hour, d: DAY_MS, w: 7 * DAY_MS, y: 365 * DAY_MS }),
);
const NAMED_STEPS = new Map(Object.entries({ raw: 0, ...WIDTH }));
const LATEST = 8.64e15;

/** Checks a query. `newest` is the time of the newest point, which a fast clock may have put after `now`. */
export function parseQuery(query: HistoryQuery, now: number, newest: number): Query {
  const to = timeOf("to", query.to, now) ?? Math.max(now, newest);
  const from = timeOf("from", query.from, now) ?? Math.max(0, (query.to === undefined ? now : to) - WIDTH.hour);
  if (from > to) throw new DashError(400, "from is later than to: swap them.");
  const tags = new Map<string, string[]>();
  for (const tag of [query.tag ?? []].flat()) {
    const colon = tag.indexOf(":");
    if (colon < 0) throw new DashError(400, `tag must be key:value, as in tag=room:shed, not "${tag}".`);
    tags.set(tag.slice(0, colon), [...(tags.get(tag.slice(0, colon)) ?? []), tag.slice(colon + 1)]);
  }
  return { from, to, step: stepOf(query.resolution ?? "auto"), points: query.points ?? 1000, tags };
}

function durationOf(text: string): number | undefined {
  const [, count, unit = ""] = /^(\d{1,9}(?:\.\d+)?)([a-z]+)$/.exec(text) ?? [];
  const unitMs = UNIT_MS.get(unit);
  return unitMs && Math.round(Number(count) * unitMs);
}

function stepOf(resolution: string): number | undefined {
  if (resolution === "auto") return undefined;
  const step = NAMED_STEPS.get(resolution) ?? (durationOf(resolution) || undefined);
  if (step !== undefined && step <= LATEST) return step;
  throw new DashError(
    400,
    `resolution must be auto, raw, minute, hour, or a step such as 10s, 15m or 1d, not "${resolution}".`,
  );
}

function timeOf(name: string, given: string | number | undefined, now: number): number | undefined {
  if (given === undefined) return undefined;
  // A + that was not percent-encoded arrives as a space.
  const text = String(given)
    .replace(/(T[\d:.]+) (?=\d\d)/, "$1+")
    .replace(/^\d{4}-\d\d-\d\d$/, "$&T00:00Z");
  const ago = text === "now" ? 0 : text.startsWith("-") ? durationOf(text.slice(1)) : undefined;
  const time = ago === undefined ? deviceTime(text, 1) : now - ago;
  if (time !== undefined) return Math.min(LATEST, Math.max(0, Math.floor(time)));
  const forms = "epoch milliseconds, ISO 8601 with a zone (2026-03-01T08:00:00Z), or a time before now (-24h)";
  throw new DashError(400, `${name} must be ${forms}, not "${given}".`);
}
