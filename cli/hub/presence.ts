// What other commands can learn of a hub from its data folder.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { type PathFlags, resolveConfigFile, resolveDataDir } from "../../platform/config/paths.js";
import { codeOf } from "../../platform/errors.js";

export const CONFIG_NOTE = "config.path";

/** Asks the lock, since hub.json outlives a hub that was killed. */
export function isHubRunning(dataDir: string): boolean {
  let lock: Database.Database | undefined;
  try {
    lock = new Database(join(dataDir, "hub.lock"), { readonly: true, timeout: 0 });
    lock.pragma("schema_version");
    return false;
  } catch (error) {
    return codeOf(error) === "SQLITE_BUSY";
  } finally {
    lock?.close();
  }
}

/** Notes a configuration file that lies elsewhere, so that a backup does not depend on --config being repeated. */
export function noteConfigFile(dataDir: string, configFile: string | undefined): void {
  const note = join(dataDir, CONFIG_NOTE);
  if (!configFile || configFile === resolveConfigFile({ data: dataDir }, {})) rmSync(note, { force: true });
  else if (notedConfigFile(dataDir) !== configFile) writeFileSync(note, configFile);
}

/** The file that is named now, else the one that the hub last started with, else the one in its folder. */
export function hubConfigFile(flags: PathFlags): string | undefined {
  const named = flags.config !== undefined || process.env.NOLAG_CONFIG?.trim();
  return (named ? undefined : notedConfigFile(resolveDataDir(flags))) ?? resolveConfigFile(flags);
}

function notedConfigFile(dataDir: string): string | undefined {
  try {
    const path = readFileSync(join(dataDir, CONFIG_NOTE), "utf8");
    return existsSync(path) ? path : undefined;
  } catch {
    return undefined;
  }
}
