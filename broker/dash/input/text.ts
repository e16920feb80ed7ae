import { MAX_POINTS, Unreadable } from "./reading.js";

export type JsonObject = Record<string, unknown>;
export type JsonPath = readonly string[];

const utf8 = new TextDecoder("utf-8", { fatal: true });
const MAX_DEPTH = 6;

/** A payload's text, without a byte-order mark, padding or a C string's terminator. */
export function textOf(payload: Uint8Array): string {
  const mark = ((payload[0] ?? 0) << 8) | (payload[1] ?? 0);
  let text: string;
  try {
    const wide = mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : undefined;
    text = (wide ? new TextDecoder(wide, { fatal: true }) : utf8).decode(payload);
  } catch {
    throw new Unreadable("the payload is not UTF-8 text: send text, encoded as UTF-8");
  }
  let end = text.length;
  while (text.charCodeAt(end - 1) === 0) end--;
  return text.slice(0, end).trim();
}

export function linesOf(text: string): string[] {
  const lines = text.split(/[\r\n]+/, MAX_POINTS + 1);
  if (lines.length > MAX_POINTS) throw new Unreadable(`the message is over ${MAX_POINTS} lines long: send it in parts`);
  return lines.map((line) => line.trim()).filter((line) => line !== "");
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Parses JSON. Firmware prints a failed reading as a bare `nan`, which counts as null so that the rest is kept. */
export function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    try {
      return JSON.parse(text.replace(/([:[,] ?)-?(?:nan|inf|infinity)(?= ?[,\]}])/gi, "$1null"));
    } catch {
      const cause = error instanceof SyntaxError ? ` (${error.message.slice(0, 120)})` : "";
      throw new Unreadable(
        `the payload is not JSON${cause}: check its quotes, and that the device's buffer holds it all`,
      );
    }
  }
}

export function objectOf(text: string): JsonObject {
  const value = jsonOf(text);
  if (!isObject(value)) throw new Unreadable('the payload is not a JSON object: send one, such as {"name": 1}');
  return value;
}

export function stringOf(value: unknown): string | undefined {
  return typeof value === "string" && value.trim() !== "" ? value : undefined;
}

/** The steps of `a.b[0]['c.d']`. */
export function parsePath(path: string): JsonPath {
  const steps = path.replace(/^\$(?=$|[.[])/, "").matchAll(/\[(?:"([^"]*)"|'([^']*)'|(\d+))\]|([^.[\]]+)/g);
  return Array.from(steps, (step) => step[1] ?? step[2] ?? step[3] ?? step[4] ?? "");
}

export function valueAt(root: unknown, path: JsonPath): unknown {
  let value = root;
  for (const step of path) {
    if (Array.isArray(value)) value = value[Number(step)];
    else value = isObject(value) && Object.hasOwn(value, step) ? value[step] : undefined;
  }
  return value;
}

/** Each plain value in nested JSON with its path, but for what lies under a key that `skip` names. */
export function* leaves(value: unknown, skip: RegExp, path: JsonPath = []): Generator<[JsonPath, unknown]> {
  if (typeof value !== "object" || value === null) yield [path, value];
  else if (path.length < MAX_DEPTH) {
    for (const [key, inner] of Object.entries(value)) {
      if (!skip.test(key)) yield* leaves(inner, skip, [...path, key]);
    }
  }
}
