import { quoted, type Reading } from "../input/reading.js";
import { linesOf } from "../input/text.js";
import { decimalOf, type Value } from "../input/values.js";
import type { Reader } from "./reader.js";

const HEAD = /^((?:\\.|[^\\ ,])+)((?:,(?:\\.|[^\\ ,=])+=(?:\\.|[^\\ ,])+)*) +/;
const TAG = /,((?:\\.|[^\\ ,=])+)=((?:\\.|[^\\ ,])+)/g;
const FIELD = /((?:\\.|[^\\ ,=])+)=("(?:\\.|[^\\"])*"|[^ ,"]+)(,|$| +(-?\d+)$)/y;
const MAX_LINE = 65_536;

/** InfluxDB's line protocol. Each field becomes the stream `<measurement>.<field>`. */
export const influx: Reader = {
  name: "influx",
  topics: ["influx/+"],
  read({ levels, text }) {
    const readings: Reading[] = [];
    const faults: string[] = [];
    for (const line of linesOf(text)) {
      if (line.startsWith("#")) continue;
      const found = line.length <= MAX_LINE ? readLine(line) : undefined;
      if (found) readings.push(...found);
      else faults.push(`${quoted(line)} is not an Influx line: send one such as air,room=shed t=18.2,n=3i`);
    }
    return { panel: levels[1] ?? "", readings, faults };
  },
};

function readLine(line: string): Reading[] | undefined {
  const [head, measurement = "", tagText] = HEAD.exec(line) ?? [];
  if (!head) return undefined;
  const tags = tagText
    ? Object.fromEntries(Array.from(tagText.matchAll(TAG), ([, key = "", value = ""]) => [plain(key), plain(value)]))
    : undefined;
  const readings: Reading[] = [];
  FIELD.lastIndex = head.length;
  for (let field = FIELD.exec(line); field; field = FIELD.exec(line)) {
    const [, key = "", text = "", end, nanoseconds] = field;
    if (!text.startsWith('"')) {
      const value = fieldOf(text);
      if (!value) return undefined;
      readings.push({ streamId: `${plain(measurement)}.${plain(key)}`, ...value, tags });
    }
    if (end === ",") continue;
    // Nanoseconds do not fit a double, so the last six digits are cut from the text.
    if (nanoseconds) for (const reading of readings) reading.timestamp = Number(nanoseconds.slice(0, -6));
    return readings;
  }
  return undefined;
}

function fieldOf(text: string): Value | undefined {
  if (/^(?:t|true|f|false)$/i.test(text)) return { value: Number(/^t/i.test(text)), binary: true };
  const value = decimalOf(text.replace(/^(-?\d+)[iu]$/, "$1"));
  return value === undefined ? undefined : { value };
}

function plain(text: string): string {
  return text.replace(/\\([ ,=\\])/g, "$1");
}
