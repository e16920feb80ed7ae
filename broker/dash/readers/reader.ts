import type { DashConfig } from "../../../platform/config/dash.js";
import type { Report } from "../input/reading.js";

export interface Telemetry {
  levels: readonly string[];
  /** The payload; never empty. It is decoded only when asked for. */
  readonly text: string;
  now: number;
  /** Words that a reader may keep with a panel between messages, and through restarts. */
  notes: {
    get(panel: string): string[] | undefined;
    set(panel: string, words: string[], reader: string): void;
  };
}

/** One maker's format. */
export interface Reader {
  /** Its switch under `dash.readers` in the configuration. */
  name: keyof DashConfig["readers"];
  topics: readonly string[];
  /** Undefined for a message that is no telemetry, such as a command. Throws `Unreadable`. */
  read(message: Telemetry): Report | undefined;
}

/** The unit of the first pattern that a field's name matches. */
export function unitByName(units: readonly (readonly [RegExp, string])[], name: string): string | undefined {
  return units.find(([pattern]) => pattern.test(name))?.[1];
}
