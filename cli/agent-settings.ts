// A program, which `nolag agent` runs once. The libraries that check the configuration take a fifth of the
// agent's memory, and Node cannot unload a module; so they live and die in this process.
import { dirname } from "node:path";
import type { AgentConfig } from "../platform/config/agent.js";
import { loadConfig } from "../platform/config/load.js";
import { expandPath } from "../platform/config/paths.js";
import { UserError } from "../platform/errors.js";
import type { LogLevel } from "../platform/log.js";

export interface AgentSettings {
  dataDir: string;
  logLevel: LogLevel;
  config: AgentConfig;
}

export type SettingsAnswer = AgentSettings | { error: string };

async function answer(): Promise<SettingsAnswer> {
  try {
    const { dataDir, config, configFile } = await loadConfig(JSON.parse(process.argv[2] ?? "{}"));
    const beside = (path: string) => expandPath(path, dirname(configFile ?? "."));
    const { agent } = config;
    for (const file of ["ca", "cert", "key"] as const) agent[file] &&= beside(agent[file]);
    for (const driver of agent.drivers) driver.module = beside(driver.module);
    return { dataDir, logLevel: config.log.level, config: agent };
  } catch (error) {
    if (error instanceof UserError) return { error: error.message };
    throw error;
  }
}

const settings = await answer();
process.send?.(settings, () => process.disconnect());
