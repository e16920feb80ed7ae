import { quoted, type Reading, Unreadable } from "./reading.js";

export type Value = Pick<Reading, "value" | "unit" | "binary">;

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const UNIT =
  /\s?(°[CF]?|%|[CFK]|[hk]?Pa|m?bar|psi|m?[VA]|k?Wh?|Hz|lx|lux|ppm|ppb|dBm?|[mck]?m|m?s|k?g|m\/s|km\/h|rpm)$/;
const SWITCH = new Map([
  ["on", 1],
  ["off", 0],
  ["true", 1],
  ["false", 0],
]);

/** A number in plain decimal notation. `Number()` alone would also take "", "0x1f" and "Infinity". */
export function decimalOf(text: string): number | undefined {
  const value = DECIMAL.test(text) ? Number(text) : Number.NaN;
  return Number.isFinite(value) ? value : undefined;
}

export function switchOf(text: string): Value | undefined {
  const value = SWITCH.get(text.toLowerCase());
  return value === undefined ? undefined : { value, binary: true };
}

/** Whether a text is how firmware says that it has no reading. */
export function isNoValue(text: string): boolean {
  return /^(?:-?nan|-?inf(?:inity)?|ovf|null|none|unknown|unavailable)$/i.test(text);
}

/** A field of a maker's JSON, if it is a reading. Digits in a string are an id or a version, and are none. */
export function fieldValue(field: unknown): Value | undefined {
  if (typeof field === "number") return Number.isFinite(field) ? { value: field } : undefined;
  if (typeof field === "boolean") return { value: Number(field), binary: true };
  return typeof field === "string" ? switchOf(field) : undefined;
}

/** A value that is meant as a reading, as a person or a sketch would write it. */
export function typedValue(field: unknown): Value {
  const value = fieldValue(field) ?? (typeof field === "string" && field.length <= 400 ? fromText(field) : undefined);
  if (value) return value;
  throw new Unreadable(`${quoted(field)} is not a number: send one such as 21.5, or on or off`);
}

function fromText(field: string): Value | undefined {
  const text = field
    .trim()
    .replace(/^(["'])(.*)\1$/, "$2")
    .replace("\u2212", "-")
    .trim();
  const unit = UNIT.exec(text);
  const digits = unit ? text.slice(0, unit.index) : text;
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(digits)) {
    throw new Unreadable(`the comma in ${quoted(text)} could mark thousands or decimals: leave it out, or use a point`);
  }
  const value = decimalOf(digits.replace(/^([+-]?\d+),(\d+)$/, "$1.$2"));
  return value === undefined ? switchOf(text) : { value, unit: unit?.[1] };
}

/** Whether a will or a birth message says online or offline. */
export function onlineOf(text: string): boolean | undefined {
  if (/^(?:online|true)$/i.test(text)) return true;
  return /^(?:offline|false)$/i.test(text) ? false : undefined;
}
