import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { inflateRawSync } from "node:zlib";
import Database from "better-sqlite3";
import { onTestFinished } from "vitest";
import { startAgent } from "../../../device-agent/agent.js";
import { systemClock } from "../../../device-agent/clock.js";
import { Spool } from "../../../device-agent/delivery/spool.js";
import { scratchDir } from "../../support/scratch.js";
import { optionsFor } from "./sense.js";

export const upTo = (last: number) => Array.from({ length: last }, (_, index) => index + 1);

/** The settings of an agent whose one stream, "count", reads 1, 2, 3, … */
export function counting(folder: string) {
  const drivers = [{ module: join(import.meta.dirname, "counting-driver.mjs"), options: { folder } }];
  return { panel: "shed", interval: 0.05, tools: false, drivers };
}

/** A whole agent in this process, which is stopped when the test ends. Its data folder is also its root. */
export async function runAgent(config, dataDir = scratchDir(), root = dataDir) {
  const options = optionsFor(root, { ...counting(dataDir), ...config }, dataDir);
  const agent = await startAgent(options);
  let stopping: Promise<void> | undefined;
  const stop = () => {
    stopping ??= agent.stop();
    return stopping;
  };
  onTestFinished(stop);
  return { stop, dataDir, log: () => options.logged.join(""), spooled: () => spooledIn(dataDir) };
}

export const spoolPath = (dataDir: string) => join(dataDir, "agent/spool.db");

/** The values that are on disk in the spool, as another process sees them. */
export function spooledIn(dataDir: string): number[] {
  if (!existsSync(spoolPath(dataDir))) return [];
  const db = new Database(spoolPath(dataDir), { readonly: true });
  try {
    const rows = db.prepare("SELECT points FROM rounds ORDER BY id").pluck().all();
    return rows.flatMap((row: Buffer) => JSON.parse(String(inflateRawSync(row)))).map(({ value }) => value);
  } finally {
    db.close();
  }
}

export function roundOf(values: number[], bootTime: number, timeOf = (value: number) => value) {
  const points = values.map((value) => ({ id: `old${value}`, streamId: "old", value, timestamp: timeOf(value) }));
  return { json: JSON.stringify(points), count: points.length, bootTime };
}

/** Leaves what a long outage would: the stream "old" with 1 to `count`, a second apart. Gives the time of each. */
export function fillSpool(dataDir: string, count: number) {
  mkdirSync(join(dataDir, "agent"), { recursive: true });
  const clock = { ...systemClock(dataDir), boot: "an earlier boot" };
  const start = Date.now() - 2 * 86_400_000;
  const timeOf = (value: number) => start + 1000 * value;
  const spool = new Spool(spoolPath(dataDir), 1e9, clock);
  const rounds = upTo(count / 20).map((round) => upTo(20).map((index) => 20 * (round - 1) + index));
  spool.append(rounds.map((values) => roundOf(values, clock.bootTime(), timeOf)));
  spool.close();
  return timeOf;
}
