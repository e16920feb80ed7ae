import type { SerialConfig } from "../../../../platform/config/agent-hardware.js";
import { type Field, FieldReader, isUnit, type LineParser } from "../fields.js";

/** `temp=21.5 hum=55`, also with `:`, with commas or semicolons between pairs, and with units. */
export function keyValue(config: SerialConfig): LineParser {
  const reader = new FieldReader(config);
  return (line) => reader.read(pairsIn(line, config.decimal));
}

/** Every character has to belong to a pair or lie between two, or the line is damaged. */
export function pairsIn(line: string, decimal: SerialConfig["decimal"]): Field[] {
  const value = decimal === "comma" ? String.raw`(?:[^\s,;&|="]|,(?=\d))*` : String.raw`[^\s,;&|="]*`;
  const key = String.raw`[\p{L}_][\p{L}\p{M}\p{N}_.-]*`;
  const notAKey = String.raw`(?!${key}\s*[=:])`;
  const pair = new RegExp(
    String.raw`[\s,;&|]*(${key}) *[=:](?: +${notAKey})?(?:"([^"]*)"|(${value})(?: ${notAKey}([^\s\d,;&|=:]+))?)(?=[\s,;&|]|$)`,
    "uy",
  );
  const text = line.replace(/[\s,;&|]+$/, "");
  const fields: Field[] = [];
  while (pair.lastIndex < text.length) {
    const [, name, quoted, bare = "", unit] = pair.exec(text) ?? [];
    // A lost line end runs two pairs together, as in hum:55temp:18.
    if (!name || (unit && !isUnit(unit)) || /^[-+\d.]+\p{L}{2,}\w*:/u.test(bare)) {
      throw new Error(`it is not a row of name=value${/\d,\d/.test(text) ? "; for 21,5 set decimal: comma" : ""}`);
    }
    fields.push([name, quoted ?? bare + (unit ?? "")]);
  }
  return fields;
}
