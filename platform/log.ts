import { type Logger, pino } from "pino";

export type { Logger };
export type LogLevel = "debug" | "info" | "warn" | "error" | "silent";

export interface LogOptions {
  level?: LogLevel;
  /** One JSON object a line, in place of text for people. */
  json?: boolean;
  write?: (line: string) => void;
}

/** Logs to stderr, so that stdout stays free for what a command prints. */
export function createLogger(name: string, options: LogOptions = {}): Logger {
  const write = options.write ?? ((line: string) => process.stderr.write(line));
  return pino(
    { name, level: options.level ?? "info", base: {}, formatters: { level: (level) => ({ level }) } },
    { write: (record) => write(options.json ? record : forPeople(record)) },
  );
}

function forPeople(record: string): string {
  const { time, level, name, msg, err, ...fields } = JSON.parse(record);
  const clock = new Date(time).toTimeString().slice(0, 8);
  const details = Object.entries(fields).map(([key, value]) => ` ${key}=${JSON.stringify(value)}`);
  // Messages quote what devices sent, which must not forge a line or steer the terminal.
  const text = `${msg ?? ""}${details.join("")}`.replace(/\p{Cc}/gu, "\ufffd");
  return `${clock} ${level.padEnd(5)} ${name}: ${text}${err?.stack ? `\n${err.stack}` : ""}\n`;
}
