import { statSync } from "node:fs";
import { join, resolve } from "node:path";
import type { AgentConfig } from "../platform/config/agent.js";
import { UserError } from "../platform/errors.js";
import type { Logger } from "../platform/log.js";
import type { Driver, DriverContext } from "./driver.js";
import { FileReaders } from "./file-readers.js";
import { loadDrivers } from "./sensors/index.js";

export interface AgentOptions {
  config: AgentConfig;
  /** The data folder. The agent's files are in its agent/. */
  dataDir: string;
  /** The folder that holds sys/, proc/ and dev/. */
  root?: string;
  simulate?: boolean;
  log: Logger;
}

/** The drivers and what they work with, for the running agent and for a single reading alike. */
export async function prepareSensing(
  options: AgentOptions,
  readOnly: boolean,
): Promise<{ drivers: Driver[]; context: DriverContext; readers: FileReaders }> {
  const { config, log, simulate = false } = options;
  const root = resolve(options.root ?? "/");
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory()) {
    throw new UserError(`${root} is not a folder. --root names the folder that holds sys/, proc/ and dev/.`);
  }
  const readers = new FileReaders();
  const context: DriverContext = {
    root,
    config,
    options: {},
    dataDir: join(options.dataDir, "agent"),
    readOnly,
    log,
    readFile: (path, signal) => readers.read(path, signal),
  };
  return { drivers: await loadDrivers({ config, simulate }), context, readers };
}
