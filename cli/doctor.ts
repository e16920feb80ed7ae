import type { Command } from "commander";
import { loadConfig } from "../platform/config/load.js";
import { expandPath, resolveDataDir } from "../platform/config/paths.js";
import { configSchema } from "../platform/config/schema.js";
import { messageOf, UserError } from "../platform/errors.js";
import { checkBuses } from "./doctor/buses.js";
import { type Check, type Finding, fault, ok, type Patient, skipped } from "./doctor/check.js";
import { checkClock } from "./doctor/clock.js";
import { checkPermissions } from "./doctor/permissions.js";
import { checkPorts } from "./doctor/ports.js";
import { checkPower } from "./doctor/power.js";
import { checkDatabases, checkDisk } from "./doctor/storage.js";
import { checkUplinks } from "./doctor/uplinks.js";
import { addHubFlags, type HubFlags } from "./hub/flags.js";
import { hubConfigFile } from "./hub/presence.js";

type Flags = HubFlags & { root?: string };
type Row = Finding & { check: string };

const CHECKS: Record<string, Check> = {
  ports: checkPorts,
  disk: checkDisk,
  clock: checkClock,
  database: checkDatabases,
  power: checkPower,
  buses: checkBuses,
  permissions: checkPermissions,
  uplinks: checkUplinks,
};

export function define(command: Command): void {
  addHubFlags(command, { nodeRed: true })
    .option("--root <dir>", "read sys/, proc/, dev/ and run/ under this folder")
    .action(async (flags: Flags) => {
      const rows = await examine(flags);
      const healthy = rows.every(({ status }) => status !== "fault");
      console.log(flags.json ? JSON.stringify({ healthy, findings: rows }) : rows.map(format).join("\n"));
      process.exitCode = healthy ? 0 : 1;
    });
}

async function examine(flags: Flags): Promise<Row[]> {
  const configFile = hubConfigFile(flags);
  const root = expandPath(flags.root ?? "/");
  const patient: Patient = { dataDir: resolveDataDir(flags), configFile, config: configSchema.parse({}), root };
  const checks = { ...CHECKS };
  let settings = ok(configFile ? `${configFile} is valid.` : "There is no file, so the defaults apply.");
  try {
    patient.config = (await loadConfig({ ...flags, config: configFile })).config;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    settings = fault(error.message, "Correct it: the hub does not start like this.");
    checks.ports = () => [skipped("They are unknown until the configuration is valid.")];
  }

  const rows: Row[] = [{ check: "configuration", ...settings }];
  for (const [check, run] of Object.entries(checks)) {
    try {
      for (const finding of await run(patient)) rows.push({ check, ...finding });
    } catch (error) {
      rows.push({ check, ...fault(`It could not be checked: ${messageOf(error)}.`, "Run this as the hub's user.") });
    }
  }
  return rows;
}

function format(row: Row): string {
  const status = row.status === "fault" ? "FAULT" : row.status;
  const start = `${status.padEnd(8)} ${row.check.padEnd(14)} `;
  const text = "remedy" in row ? `${row.message}\n→ ${row.remedy}` : row.message;
  return start + text.replaceAll("\n", `\n${" ".repeat(start.length)}`);
}
