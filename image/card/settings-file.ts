// nolag.txt: one `key = value` a line.
import { UserError } from "../../platform/errors.js";
import { isSecret, KEYS, type Key, readValue, SAVED, type Settings, type Surroundings } from "./settings.js";

export interface ReadFile {
  settings: Settings;
  /** The keys whose lines were wrong. They keep their earlier values. */
  wrong: Key[];
  problems: string[];
  /** The text, without the secrets that were read. */
  scrubbed: string;
}

const squeezed = (name: string) => name.toLowerCase().replace(/[\s_-]/g, "");

/** A wrong line never costs the others, so that a Pi with a mistyped time zone still joins the network. */
export function readSettings(text: string, earlier: Settings, surroundings: Surroundings): ReadFile {
  const read: ReadFile = { settings: {}, wrong: [], problems: [], scrubbed: "" };
  const lines = text.split(/[\n\u2028\u2029]/).map((line, index) => {
    const content = line.trim();
    if (content === "" || content.startsWith("#")) return line;
    const [, name = "", rest = ""] = /^([\w\s-]{1,30}?)\s*[=:](.*)$/.exec(content) ?? [];
    const key = KEYS.find((each) => squeezed(each) === squeezed(name));
    if (!key) {
      // The line is not quoted, since it may be a secret that slipped off its own line.
      read.problems.push(`line ${index + 1}: this is no setting. Write name = value, with one of: ${KEYS.join(", ")}.`);
      return line;
    }
    try {
      const value = unquoted(rest.trim());
      if (value === "") return line;
      add(read.settings, key, value === SAVED ? savedValue(key, earlier) : readValue(key, value, surroundings));
      return isSecret(key) ? `${key} = ${SAVED}` : line;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      read.problems.push(`line ${index + 1}: ${key} ${error.message}`);
      read.wrong.push(key);
      return line;
    }
  });
  // A line that cannot be placed may be a setting with a mistyped name, so nothing is switched off meanwhile.
  const kept = read.problems.length > read.wrong.length ? KEYS : read.wrong;
  for (const key of kept) if (earlier[key] !== undefined) read.settings[key] ??= earlier[key];
  return { ...read, scrubbed: lines.join("\n") };
}

function add(settings: Settings, key: Key, value: string): void {
  const before = settings[key];
  if (before === undefined || before === value) settings[key] = value;
  else if (key === "ssh_key") settings[key] = `${before}\n${value}`;
  else throw new UserError("is also set on a line above, which counts. Remove one of the two.");
}

function savedValue(key: Key, earlier: Settings): string {
  const value = earlier[key];
  if (value !== undefined) return value;
  throw new UserError(`says ${SAVED}, but this card has none saved. Was the file copied from another? Type it again.`);
}

/** TextEdit curls quotes as they are typed. */
function unquoted(value: string): string {
  return /^["“”„«](.*)["“”»]$/.exec(value)?.[1] ?? /^['‘’](.*)['‘’]$/.exec(value)?.[1] ?? value;
}
