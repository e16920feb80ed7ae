import type { SerialConfig } from "../../../platform/config/agent-hardware.js";
import type { Reading } from "../../driver.js";
import { parseDecimal, tidy } from "../../numbers.js";
import { slug } from "../kernel/files.js";

/** Turns one line into readings; none for a line that holds none, such as a header. Throws if it is damaged. */
export type LineParser = (line: string) => Reading[];

export type Field = [name: string, text: string, unit?: string];

const MOST_FIELDS = 100;

/** The units that devices write, as the unit to show and how to get there. */
const UNITS = new Map<string, [unit: string, scale?: number, offset?: number]>([
  ...["C", "°C", "*C", "ºC", "℃", "degC"].map((name): [string, [string]] => [name, ["°C"]]),
  ...["F", "°F", "*F", "ºF", "degF"].map((name): [string, [string, number, number]] => [name, ["°C", 5 / 9, -32]]),
  ..."% hPa V A W Wh kWh Hz lx ppm ppb dB dBm mm cm m g kg s ms rpm RPM m/s km/h ° µg/m³"
    .split(" ")
    .map((name): [string, [string]] => [name, [name]]),
  ["%RH", ["%"]],
  ["lux", ["lx"]],
  ["Pa", ["hPa", 0.01]],
  ["kPa", ["hPa", 10]],
  ["mbar", ["hPa"]],
  ["mV", ["V", 0.001]],
  ["mA", ["A", 0.001]],
  ["mW", ["W", 0.001]],
  ["kW", ["W", 1000]],
]);

const SWITCHES = new Map(Object.entries({ true: 1, on: 1, high: 1, false: 0, off: 0, low: 0 }));
const NOT_A_NUMBER = /^([-+]?(nan|inf|infinity)|ovf|null) ?(%|°?[CF])?$/i;
/** These say the same of a field that has held numbers. In any other they are ordinary words, as in error=none. */
const NO_VALUE = /^(none|#?n\/?a|err|error|-+)$/i;
/** Words, ids, versions, addresses and times: no readings, but no damage either. */
const PLAIN_TEXT = /^[\p{L}\p{N}_ .:/+-]*$/u;

export function isUnit(text: string): boolean {
  return UNITS.has(text);
}

/** Whether a text is a number or says that there is none, and so cannot be a column's name. */
export function isValue(text: string): boolean {
  return (
    /^[-+−]?[.,]?\d/.test(text) || NOT_A_NUMBER.test(text) || NO_VALUE.test(text) || SWITCHES.has(text.toLowerCase())
  );
}

/** Reads fields the same way in every format, and remembers which of them are numbers. */
export class FieldReader {
  private readonly numeric = new Set<string>();

  constructor(private readonly config: Pick<SerialConfig, "decimal" | "units">) {}

  /** With `quoted`, the format itself vouches for each text, so none counts as damage. */
  read(fields: Field[], quoted = false): Reading[] {
    if (fields.length > MOST_FIELDS) throw new Error(`it has more than ${MOST_FIELDS} fields`);
    const readings = fields.flatMap((field) => this.readField(field, quoted));
    if (new Set(readings.map(({ name }) => name)).size < readings.length) throw new Error("a name occurs twice");
    for (const [key, text] of fields) {
      const name = nameOf(key);
      const counts = /\d/.test(text) && readings.some((reading) => reading.name === name);
      if (counts && this.numeric.size < 10 * MOST_FIELDS) this.numeric.add(name);
    }
    return readings;
  }

  private readField([key, rawText, headerUnit]: Field, quoted: boolean): Reading[] {
    const name = nameOf(key);
    const text = rawText.trim();
    if (name === "" || text === "") return [];
    const configured = Object.entries(this.config.units).find(([field]) => field === key || field === name)?.[1];
    const [, digits = "", suffix = ""] = /^([-+−]?[\d.,]+(?:e[-+]?\d+)?)\s*(.*)$/i.exec(text) ?? [];
    const number = suffix === "" || isUnit(suffix) ? this.numberIn(digits) : undefined;
    const value = number ?? SWITCHES.get(text.toLowerCase());
    if (value !== undefined) {
      const reading = configured ? { value, unit: configured } : normalised(value, suffix || headerUnit);
      // What Arduino's DallasTemperature library prints for a sensor that is not there.
      const absent = value === -127 && (reading.unit === "°C" || /temp|^t\d*$/i.test(name));
      return [absent ? { name, fault: "it gave -127, which means that the sensor is absent" } : { name, ...reading }];
    }
    if (NOT_A_NUMBER.test(text) || (NO_VALUE.test(text) && this.numeric.has(name))) {
      return [{ name, fault: "the device has no value for it" }];
    }
    if (/^[-+]?\d+[.,]\d+$/.test(digits) && (suffix === "" || isUnit(suffix))) {
      const other = this.config.decimal === "point" ? "comma" : "point";
      throw new Error(`${name} is ${digits}; if that is a decimal ${other}, set decimal: ${other}`);
    }
    if (quoted) return this.numeric.has(name) ? [{ name, fault: "the device sent text for it" }] : [];
    if (this.numeric.has(name) || (/\d/.test(text) && !PLAIN_TEXT.test(text)))
      throw new Error(`${name} is not a number`);
    return [];
  }

  private numberIn(digits: string): number | undefined {
    const signed = digits.replace("−", "-");
    if (this.config.decimal === "point") return parseDecimal(signed);
    return signed.includes(".") ? undefined : parseDecimal(signed.replace(",", "."));
  }
}

function nameOf(key: string): string {
  return key.split(".").map(slug).filter(Boolean).join(".").slice(0, 80);
}

function normalised(value: number, written: string | undefined): { value: number; unit?: string } {
  const [unit = written, scale = 1, offset = 0] = UNITS.get(written ?? "") ?? [];
  return { value: scale === 1 ? value : tidy((value + offset) * scale), unit: unit || undefined };
}
