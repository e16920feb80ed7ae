import { closeSync, openSync, writeFileSync } from "node:fs";
import { messageOf, UserError } from "../../platform/errors.js";
import type { Figures } from "./results.js";
import { TIMER_FIELDS } from "./results.js";

/** One interval of the time series. */
export interface Sample extends Figures {
  time: string;
  /** Seconds from the run's start to the interval's end, and the interval's length. */
  elapsed: number;
  seconds: number;
  warmup: boolean;
}

/** A file that is opened before the run, so that a bad path costs no run. A full disk ends the file, not the run. */
export class OutputFile {
  failure: string | undefined;
  private readonly file: number;

  constructor(private readonly path: string) {
    try {
      this.file = openSync(path, "w");
    } catch (error) {
      throw new UserError(`Cannot write ${path} (${messageOf(error)}). Name a file in a folder that exists.`);
    }
  }

  write(text: string): void {
    try {
      if (!this.failure) writeFileSync(this.file, text);
    } catch (error) {
      this.failure = `${this.path} is incomplete: ${messageOf(error)}`;
    }
  }

  close(): void {
    closeSync(this.file);
  }
}

export const SERIES_FORMATS = {
  json: { head: "", lines: (sample: Sample) => `${JSON.stringify(sample)}\n` },
  csv: { head: `time,elapsed,warmup,metric,type,value,${TIMER_FIELDS.join(",")}\n`, lines: csvLines },
};

function csvLines({ time, elapsed, warmup, timers, counters, gauges, rates }: Sample): string {
  const line = (name: string, type: string, value: number | "", stats: Record<string, number> = {}) =>
    `${[time, elapsed, warmup, csvText(name), type, value, ...TIMER_FIELDS.map((key) => stats[key] ?? "")].join(",")}\n`;
  return [
    ...Object.entries(timers).map(([name, stats]) => line(name, "trend", "", stats)),
    ...Object.entries(counters).map(([name, total]) => line(name, "counter", total)),
    ...Object.entries(gauges).map(([name, gauge]) => line(name, "gauge", gauge.value, gauge)),
    ...Object.entries(rates).map(([name, { rate, passes, fails }]) =>
      line(name, "rate", rate, { count: passes + fails }),
    ),
  ].join("");
}

/** A spreadsheet would run a name that starts like a formula. */
function csvText(text: string): string {
  const inert = /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /[",\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
