import type { DashRule } from "../../../platform/config/dash.js";
import type { Report } from "../input/reading.js";
import { jsonOf, parsePath, valueAt } from "../input/text.js";
import { deviceTimeInAnyUnit } from "../input/time.js";
import { typedValue } from "../input/values.js";
import type { Telemetry } from "./reader.js";

/** What a rule of the configuration finds in a message on its topic. */
export function applyRule(rule: DashRule, { levels, text }: Telemetry): Report | undefined {
  const body = rule.path === undefined ? text : jsonOf(text);
  const field = valueAt(body, parsePath(rule.path ?? ""));
  // Devices often send only the fields that changed.
  if (field == null) return undefined;
  const matched = rule.topic.split("/").flatMap((level, index) => {
    if (level === "#") return levels.slice(index).join("/");
    return level === "+" ? (levels[index] ?? "") : [];
  });
  const fill = (name: string) => name.replace(/\{(\d+)\}/g, (_, number) => matched[Number(number) - 1] ?? "");
  const { value, unit, binary } = typedValue(field);
  const untouched = rule.scale === 1 && rule.offset === 0;
  const reading = {
    streamId: fill(rule.stream),
    // 15 digits drop the noise that scaling adds: 215 × 0.1 is 21.5.
    value: untouched ? value : Number((value * rule.scale + rule.offset).toPrecision(15)),
    unit: rule.unit ?? unit,
    binary: binary && untouched,
    timestamp: rule.timePath ? deviceTimeInAnyUnit(valueAt(body, parsePath(rule.timePath))) : undefined,
  };
  return { panel: fill(rule.panel), readings: [reading] };
}
