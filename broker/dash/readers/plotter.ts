import { quoted, type Reading } from "../input/reading.js";
import { linesOf } from "../input/text.js";
import { decimalOf, isNoValue, switchOf } from "../input/values.js";
import type { Reader } from "./reader.js";

const MAX_LINE = 2048;
const MAX_HEADERS = 8;

/** What a sketch prints for the Arduino IDE's serial plotter. */
export const plotter: Reader = {
  name: "plotter",
  topics: ["plot/+"],
  read({ levels, text, notes }) {
    const panel = levels[1] ?? "";
    const readings: Reading[] = [];
    const faults: string[] = [];
    for (const line of linesOf(text)) {
      const parts = line.length <= MAX_LINE ? partsOf(line) : [];
      const headers = (notes.get(panel) ?? []).map((header) => header.split(" "));
      if (parts.length > 0 && parts.every(isLabel)) {
        // Words that a sketch prints as it starts look like a header, so one is kept for each number of columns.
        const kept = [...headers.filter(({ length }) => length !== parts.length), parts].slice(-MAX_HEADERS);
        notes.set(
          panel,
          kept.map((header) => header.join(" ").replaceAll(":", "")),
          "plotter",
        );
        continue;
      }
      const fitting = (cells: string[]) => headers.find(({ length }) => length === cells.length);
      // An empty cell keeps its column, if a header shows that it is one.
      const cells = line.split(",").map((cell) => cell.trim() || "nan");
      const values =
        parts.length > 0 && parts.length < cells.length && !fitting(parts) && fitting(cells) ? cells : parts;
      const found = readParts(values, fitting(values) ?? []);
      if (found) readings.push(...found);
      else faults.push(`${quoted(line)} is not a plotter line: send one such as temp:18.2,hum:55`);
    }
    return { panel, readings, faults };
  },
};

function partsOf(line: string): string[] {
  const parts = line.split(/[\s,]+/).filter((part) => part !== "");
  // A space beside the colon splits "temp: 18.2", unless the line is a header such as "temp: hum:".
  if (parts.every(isLabel)) return parts;
  return line
    .replace(/\s*:\s*/g, ":")
    .split(/[\s,]+/)
    .filter((part) => part !== "");
}

function isLabel(part: string): boolean {
  return /^\p{L}[^:=;\p{Cc}]*:?$/u.test(part) && !isNoValue(part) && !switchOf(part);
}

/** A line with any scrap in it gives nothing, since a number in a log message is no reading. */
function readParts(parts: string[], labels: string[]): Reading[] | undefined {
  const readings: Reading[] = [];
  for (const [index, part] of parts.entries()) {
    const colon = part.indexOf(":");
    const text = part.slice(colon + 1);
    if (isNoValue(text)) continue;
    const number = decimalOf(text);
    const value = number === undefined ? switchOf(text) : { value: number };
    if (!value || (colon >= 0 && !/\p{L}/u.test(part.slice(0, colon)))) return undefined;
    readings.push({ streamId: colon > 0 ? part.slice(0, colon) : (labels[index] ?? `value${index + 1}`), ...value });
  }
  return parts.length > 0 ? readings : undefined;
}
