import type { SerialConfig } from "../../../../platform/config/agent-hardware.js";
import { FieldReader, type LineParser } from "../fields.js";
import { Columns } from "./columns.js";

/** Values between commas, semicolons or tabs. */
export function csv(config: SerialConfig): LineParser {
  const reader = new FieldReader(config);
  const columns = new Columns(config.columns);
  return (line) => {
    const fields = columns.name(cellsIn(line, config.decimal));
    if (!fields) throw new Error("no header with as many names came before it; list them under columns");
    return reader.read(fields);
  };
}

function cellsIn(line: string, decimal: SerialConfig["decimal"]): string[] {
  const unquoted = line.replace(/"[^"]*"/g, "");
  const commaSeparates = decimal === "point" || !/\d,\d/.test(unquoted);
  const separator = ["\t", ";"].find((each) => unquoted.includes(each)) ?? (commaSeparates ? "," : ";");
  const cell = new RegExp(`(?: *"((?:[^"]|"")*)" *|([^"${separator}]*))(${separator}|$)`, "y");
  const cells: string[] = [];
  for (let more = true; more; ) {
    const match = cell.exec(line);
    if (!match) throw new Error("its quotes do not match");
    cells.push((match[1] ?? match[2] ?? "").trim());
    more = match[3] !== "";
  }
  return cells;
}
