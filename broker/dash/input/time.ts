const ZONED = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d(?::?\d\d)?)$/i;
/** Clocks that were never set start in 1970, 2000 or 2016. */
const EARLIEST = Date.UTC(2017, 0, 1);
const MOST_AHEAD_MS = 5 * 60_000;

/** The moment that an ISO 8601 time names; undefined if it has no zone, since then it names none. */
function zonedTime(text: unknown): number | undefined {
  const [, date, time, zone = ""] = (typeof text === "string" && ZONED.exec(text)) || [];
  if (!date) return undefined;
  const offset = zone.length === 1 ? "Z" : `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : "00"}`;
  const moment = Date.parse(`${date}T${time}${offset}`);
  // Date.parse lets 30 February run over into March.
  return Number.isNaN(moment) || !new Date(date).toISOString().startsWith(date) ? undefined : moment;
}

/** A device's time: a count of `unitMs` since 1970, also in a string, or ISO 8601 with a zone. */
export function deviceTime(time: unknown, unitMs: number): number | undefined {
  if (typeof time === "number") return time * unitMs;
  return typeof time === "string" && /^\d+(?:\.\d+)?$/.test(time) ? Number(time) * unitMs : zonedTime(time);
}

/** `deviceTime` where a count may be of seconds or of milliseconds; no plausible time is both. */
export function deviceTimeInAnyUnit(time: unknown): number | undefined {
  const moment = deviceTime(time, 1);
  return moment !== undefined && moment < 1e11 ? moment * 1000 : moment;
}

/** A device's time in whole milliseconds, if it can be believed. */
export function plausibleTime(time: number | undefined, now: number): number | undefined {
  return time !== undefined && time >= EARLIEST && time <= now + MOST_AHEAD_MS ? Math.round(time) : undefined;
}
