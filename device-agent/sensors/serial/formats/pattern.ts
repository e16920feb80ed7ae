import type { SerialConfig } from "../../../../platform/config/agent-hardware.js";
import { FieldReader, type LineParser } from "../fields.js";

/** The user's regular expression, whose named groups are the readings. */
export function pattern(config: SerialConfig): LineParser {
  const reader = new FieldReader(config);
  const expression = new RegExp(config.pattern ?? "");
  return (line) => {
    const groups: Record<string, string | undefined> | undefined = expression.exec(line)?.groups;
    if (!groups) throw new Error("it does not match the pattern");
    return reader.read(Object.entries(groups).map(([name, text]) => [name, text ?? ""]));
  };
}
