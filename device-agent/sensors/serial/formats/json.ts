import type { SerialConfig } from "../../../../platform/config/agent-hardware.js";
import { type Field, FieldReader, type LineParser } from "../fields.js";

const MOST_DEPTH = 5;
/** Not JSON, but what a sketch or Python prints for a failed sensor. */
const BARE_NAN = /(?<=[:,[] ?)-?(nan|inf|infinity|ovf)(?= ?[,}\]])/gi;

/** One object a line. Nested names are joined with dots. */
export function json(config: SerialConfig): LineParser {
  const reader = new FieldReader({ units: config.units, decimal: "point" });
  return (line) => {
    let value: unknown;
    try {
      value = JSON.parse(line.replace(BARE_NAN, "null"));
    } catch {
      throw new Error("it is not JSON");
    }
    if (typeof value !== "object" || value === null || Array.isArray(value)) throw new Error("it is not an object");
    return reader.read(flatten(value, []), true);
  };
}

function flatten(value: unknown, path: string[]): Field[] {
  if (typeof value !== "object" || value === null) return [[path.join("."), String(value)]];
  if (path.length >= MOST_DEPTH) return [];
  return Object.entries(value).flatMap(([key, inner]) => flatten(inner, [...path, key]));
}
