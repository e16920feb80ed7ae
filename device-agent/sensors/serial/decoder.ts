import type { SerialConfig } from "../../../platform/config/agent-hardware.js";
import { messageOf } from "../../../platform/errors.js";
import type { Reporter } from "../../driver.js";
import type { LineParser } from "./fields.js";
import { csv } from "./formats/csv.js";
import { json } from "./formats/json.js";
import { keyValue } from "./formats/key-value.js";
import { nmea } from "./formats/nmea.js";
import { pattern } from "./formats/pattern.js";
import { plotter } from "./formats/plotter.js";
import { LineSplitter } from "./lines.js";

const FORMATS: Record<SerialConfig["format"], (config: SerialConfig) => LineParser> = {
  json,
  csv,
  keyValue,
  plotter,
  pattern,
  nmea,
};
/** In these, the tail of a line cannot pass for a whole one. */
const SELF_CHECKING = ["json", "nmea"];

const MOST_GARBLED_BYTES = 200;
const MOST_BAD_FIRST_LINES = 3;

/** Turns the bytes of one connection into readings, and says why when there are none. */
export class Decoder {
  /** Why the lines since the last reading gave none. */
  complaint: string | undefined;
  private readonly splitter = new LineSplitter();
  private readonly parse: LineParser;
  private skipFirst: boolean;
  private garbled = 0;
  private afterNoise = false;
  /** Counted only until the first reading; later, a device may print what it likes between readings. */
  private badFirstLines: number | undefined = 0;

  /** `midLine` says that the device was already talking, so that 25.3 may arrive as 5.3. */
  constructor(
    private readonly config: SerialConfig,
    private readonly reporter: Reporter,
    midLine: boolean,
    private readonly skipped: (reason: string) => void,
  ) {
    this.parse = FORMATS[config.format](config);
    this.skipFirst = midLine && !SELF_CHECKING.includes(config.format);
  }

  push(bytes: Uint8Array): void {
    for (const line of this.splitter.push(bytes)) {
      if ("garbled" in line) this.noise(line.garbled);
      else if (!this.skipFirst && line.text.trim() !== "") this.line(line.text);
      this.skipFirst = false;
    }
  }

  private noise(bytes: number): void {
    const { baudRate } = this.config;
    const others = [9600, 115_200, 57_600].filter((rate) => rate !== baudRate).slice(0, 2);
    this.complaint = `it sends bytes that are not lines of text; the baud rate may not be ${baudRate}, so try ${others.join(" or ")}`;
    this.skipped("it is not UTF-8 text");
    this.garbled += bytes;
    this.afterNoise = true;
    if (this.garbled > MOST_GARBLED_BYTES) this.reporter.fault(this.complaint);
  }

  private line(text: string): void {
    let readings: ReturnType<LineParser>;
    try {
      readings = this.parse(text);
    } catch (error) {
      this.skipped(messageOf(error));
      // Noise holds short runs that happen to be text, which must not hide the advice on the baud rate.
      if (this.garbled > MOST_GARBLED_BYTES) return;
      this.complaint = `a line cannot be read as ${this.config.format}: ${messageOf(error)}`;
      if (this.badFirstLines !== undefined && ++this.badFirstLines >= MOST_BAD_FIRST_LINES) {
        this.reporter.fault(this.complaint);
      }
      return;
    }
    if (readings.length === 0) return;
    // Noise also holds a digit between two line ends now and then, so after noise a short line needs a second.
    const doubtful = this.afterNoise && text.trim().length < 4;
    this.afterNoise = false;
    if (doubtful) return;
    this.complaint = undefined;
    this.garbled = 0;
    this.badFirstLines = undefined;
    this.reporter.readings(readings);
  }
}
