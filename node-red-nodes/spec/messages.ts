import { type Filter, filtersFault } from "../../sdk/protocol/filters.js";
import type { QoS } from "../../sdk/protocol/topics.js";
import { choice } from "./fields.js";
import { brief, isBlank, type Parser, text } from "./parsers.js";

export const qos = choice(
  { 0: "0: at most once", 1: "1: at least once", 2: "2: exactly once" } as Record<`${QoS}`, string>,
  { label: "QoS", icon: "empire", value: "1", help: "How sure delivery is, as in MQTT." },
);

export const QOS = { 0: 0, 1: 1, 2: 2 } as const;

/** An array as the SDK takes it, or text in which commas part the filters and `|` joins an AND group. */
export const filters: Parser<Filter[]> = (value) => {
  if (isBlank(value)) return [];
  const parts = (whole: string, mark: string) => whole.split(mark).map((part) => part.trim());
  const given: Filter[] = Array.isArray(value)
    ? value
    : parts(text(value), ",").map((filter) => (filter.includes("|") ? parts(filter, "|") : filter));
  const fault = filtersFault(given);
  if (fault) throw new Error(`cannot be ${brief(value)}: ${fault}`);
  return given;
};
