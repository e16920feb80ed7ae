import { nameFault } from "../../sdk/protocol/agents.js";

export type Parser<Value> = (value: unknown) => Value;

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

export const isBlank = (value: unknown): boolean => value === undefined || value === null || value === "";

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

/** A value, short enough for a status or an error. */
export function brief(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (ArrayBuffer.isView(value)) return "a buffer";
  if (Array.isArray(value)) return "an array";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

export function must(what: string, value: unknown): Error {
  return new Error(isBlank(value) ? `is empty: it must be ${what}` : `must be ${what}, not ${brief(value)}`);
}

export const anything: Parser<unknown> = (value) => value;

export function optional<Value>(parse: Parser<Value>): Parser<Value | undefined> {
  return (value) => (isBlank(value) ? undefined : parse(value));
}

export const text: Parser<string> = (value) => {
  if (typeof value === "number" || (typeof value === "string" && value !== "")) return String(value);
  throw must("text", value);
};

/** Text that one of the SDK's checks has no objection to. */
export function checked(faultOf: (text: string) => string | undefined): Parser<string> {
  return (value) => {
    const fault = faultOf(text(value));
    if (fault) throw new Error(`cannot be ${brief(value)}: ${fault.replace(/\.$/, "")}`);
    return String(value);
  };
}

export const name: Parser<string> = checked((value) => nameFault(value)?.replace(/^/, "it "));

export const panelName: Parser<string> = checked((value) =>
  /[/+#]/.test(value) ? "a panel's name cannot hold /, + or #" : undefined,
);

/** Text that spells a decimal number counts, since that is how most devices send one. */
export function asNumber(value: unknown): number | undefined {
  if (typeof value === "number") return value;
  return typeof value === "string" && DECIMAL.test(value.trim()) ? Number(value) : undefined;
}

export const number: Parser<number> = (value) => {
  const found = asNumber(value);
  if (found === undefined || !Number.isFinite(found)) throw must("a number such as 21.5", value);
  return found;
};

export function whole(least: number, most: number): Parser<number> {
  return (value) => {
    const found = asNumber(value) ?? Number.NaN;
    if (Number.isInteger(found) && found >= least && found <= most) return found;
    throw must(`a whole number from ${least} to ${most}`, value);
  };
}

export const boolean: Parser<boolean> = (value) => {
  if (value === true || value === "true") return true;
  if (value === false || value === "false") return false;
  throw must("true or false", value);
};

export const record: Parser<Record<string, unknown>> = (value) => {
  if (isRecord(value)) return value;
  throw must("an object", value);
};

/** An array of names, or text with commas between them. */
export const list: Parser<string[]> = (value) => {
  const members = Array.isArray(value) ? value.map(text) : text(value).split(",");
  const names = members.map((member) => member.trim()).filter((member) => member !== "");
  if (names.length === 0) throw must("one or more names, with commas between them", value);
  return names;
};

export interface RoomName {
  room: string;
  appName?: string;
  scope?: string;
}

/** `room`, `app/room`, or for an actor that sees all scopes `app/scope/room`. */
export const roomName: Parser<RoomName> = (value) => {
  const levels = text(value).trim().split("/");
  if (levels.length > 3 || levels.includes("")) throw must("a name such as home, or app/room", value);
  const [room = "", appName, scope] = [...levels.splice(-1), ...levels].map(name);
  return { room, appName, scope };
};
