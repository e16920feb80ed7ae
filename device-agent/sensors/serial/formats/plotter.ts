import type { SerialConfig } from "../../../../platform/config/agent-hardware.js";
import { FieldReader, isValue, type LineParser } from "../fields.js";
import { Columns } from "./columns.js";
import { pairsIn } from "./key-value.js";

/** What Arduino's serial plotter takes: `label:value` parts, or bare values after an optional header. */
export function plotter(config: SerialConfig): LineParser {
  const reader = new FieldReader(config);
  const columns = new Columns(config.columns);
  const separator = config.decimal === "comma" ? /[ \t]+/ : /[ \t,]+/;
  let width: number | undefined;
  return (line) => {
    if (/:\s*[^\s,]/.test(line) && !/^(\S+:[\s,]*)+$/.test(line)) return reader.read(pairsIn(line, config.decimal));
    const parts = line.split(separator).flatMap((part) => part.replace(/:$/, "") || []);
    if (parts.some(isValue) && !parts.every(isValue)) throw new Error("it mixes words and bare values");
    const named = columns.name(parts);
    if (named) return reader.read(named);
    // Without names, only a changed width shows that a value was lost and the rest have moved up.
    const before = width ?? parts.length;
    width = parts.length;
    if (before !== width) throw new Error(`it has ${width} values, and the line before had ${before}`);
    return reader.read(parts.map((part, index) => [`value${index + 1}`, part]));
  };
}
