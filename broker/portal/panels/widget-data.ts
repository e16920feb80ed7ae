import { exact } from "../ui/format.js";
import type { Tone } from "../ui/marks.js";

/** A device may publish anything as a widget's data. These read it generously and never throw. */

const LONGEST_TEXT = 5000;
const TONES: [RegExp, Tone][] = [
  [/^(true|on|ok|up|online|good|healthy|running|operational|success|green)$/i, "good"],
  [/^(warn|warning|degraded|pending|busy|yellow|amber)$/i, "warn"],
  [/^(error|down|offline|bad|critical|fail|failed|alarm|unhealthy|red)$/i, "bad"],
];

export function fieldsOf(data: unknown): Record<string, unknown> {
  return typeof data === "object" && data !== null && !Array.isArray(data) ? { ...data } : { value: data };
}

export function textOf(value: unknown, indent?: number): string {
  if (typeof value === "number") return exact(value);
  if (value === undefined || value === null) return "";
  return (typeof value === "string" ? value : JSON.stringify(value, undefined, indent)).slice(0, LONGEST_TEXT);
}

export function numberOf(value: unknown): number | undefined {
  return typeof value === "number" && Number.isFinite(value) ? value : undefined;
}

export function toneOf(state: string): Tone {
  return TONES.find(([pattern]) => pattern.test(state))?.[1] ?? "quiet";
}

/** A list of objects or of lists, bare or as `rows` beside `columns`; or one object, as names and values. */
export function tableOf(data: unknown): { titles: string[]; rows: string[][] } {
  const fields = fieldsOf(data);
  const given = Array.isArray(data) ? data : fields.rows;
  if (!Array.isArray(given)) {
    return { titles: [], rows: Object.entries(fields).map(([name, value]) => [name, textOf(value)]) };
  }
  const keys = given.slice(0, 50).flatMap((row) => (Array.isArray(row) ? [] : Object.keys(fieldsOf(row))));
  const titles = Array.isArray(fields.columns) ? fields.columns.map((title) => textOf(title)) : [...new Set(keys)];
  const cellsOf = (row: unknown): unknown[] => {
    if (Array.isArray(row)) return row;
    const cells = new Map(Object.entries(fieldsOf(row)));
    return titles.map((title) => cells.get(title));
  };
  return { titles, rows: given.map((row) => cellsOf(row).map((cell) => textOf(cell))) };
}
