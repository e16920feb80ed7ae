import type { AlertInput } from "../../../sdk/protocol/dash-rest.js";
import { DashError } from "../errors.js";
import type { Series } from "../history/series.js";

/** An alert as the user set it, with the defaults filled in. Stored as JSON. */
export type Rule = Required<AlertInput>;

export function ruleOf(input: AlertInput): Rule {
  const { panelId, streamId, kind, tags = {}, hysteresis = null, clearSeconds = 30, enabled = true } = input;
  const silence = kind === "silence";
  const threshold = silence ? null : (input.threshold ?? null);
  const forSeconds = input.forSeconds ?? (silence ? 300 : 0);
  if (!silence && threshold === null) throw new DashError(400, `An alert of the kind "${kind}" needs a threshold.`);
  if (silence && forSeconds === 0) throw new DashError(400, "A silence needs a length: set forSeconds above 0.");
  const rule = { panelId, streamId, tags, kind, threshold, hysteresis, forSeconds, clearSeconds, enabled };
  return { name: input.name ?? defaultName(rule), ...rule, copyTo: input.copyTo ?? null };
}

export function defaultName({ streamId, kind, threshold }: Pick<Rule, "streamId" | "kind" | "threshold">): string {
  return kind === "silence" ? `${streamId} silent` : `${streamId} ${kind} ${threshold}`;
}

/** What an event says to people. */
export function sentence(rule: Rule, firing: boolean, series: Series | undefined): string {
  const tags = Object.entries(series?.tags ?? rule.tags).map(([key, value]) => `${key}=${value}`);
  const subject = `${rule.streamId}${tags.length > 0 ? ` (${tags.join(", ")})` : ""} on ${rule.panelId}`;
  const amount = (value: number | null) => `${Number(value?.toPrecision(7))}${series?.unit ? ` ${series.unit}` : ""}`;
  if (rule.kind === "silence") {
    return firing ? `${subject} has sent nothing for ${duration(rule.forSeconds)}.` : `${subject} is sending again.`;
  }
  if (!series) return `${subject} has no value any more.`;
  const value = amount(series.lastValue);
  return firing ? `${subject} is ${value}, ${rule.kind} ${amount(rule.threshold)}.` : `${subject} is back at ${value}.`;
}

function duration(seconds: number): string {
  if (seconds % 3600 === 0) return `${seconds / 3600} h`;
  return seconds % 60 === 0 ? `${seconds / 60} min` : `${seconds} s`;
}
