import { existsSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Command } from "commander";
import { loadConfig } from "../platform/config/load.js";
import { expandPath, type PathFlags, resolveDataDir } from "../platform/config/paths.js";
import { messageOf, UserError } from "../platform/errors.js";
import { createBackup } from "./backup/create.js";
import { withRemedy } from "./backup/faults.js";
import { timestamp } from "./backup/manifest.js";
import { hubConfigFile } from "./hub/presence.js";
import { configOption, dataOption, jsonOption } from "./options.js";

interface Flags extends PathFlags {
  force?: boolean;
  json?: boolean;
}

export function define(command: Command): void {
  command
    .argument("[target]", "the file to write, or a folder for nolag-backup-<time>.tar.gz", ".")
    .addOption(dataOption())
    .addOption(configOption())
    .option("--force", "replace the file if it exists")
    .addOption(jsonOption())
    .action((target: string, flags: Flags) =>
      backUp(target, flags).catch((error) => Promise.reject(withRemedy(error, "No backup was made"))),
    );
}

async function backUp(target: string, flags: Flags): Promise<void> {
  const dataDir = resolveDataDir(flags);
  const names = existsSync(dataDir) ? readdirSync(dataDir) : [];
  if (!names.includes("identity.db") && !names.includes("agent")) {
    throw new UserError(`${dataDir} holds no hub. Name the hub's folder with --data.`);
  }
  const file = chooseFile(target, flags.force === true);
  const outside = (await configuredFiles(flags)).filter((path) => !path.startsWith(`${dataDir}/`));
  const { files, createdAt } = await createBackup(dataDir, outside, file);
  const summary = { file, bytes: statSync(file).size, files: Object.keys(files).length, createdAt, outside };
  if (flags.json) return console.log(JSON.stringify(summary));
  console.log(
    `Saved ${dataDir} to ${file} (${summary.files} files, ${Math.ceil(summary.bytes / 1000).toLocaleString("en")} kB).`,
  );
  for (const path of outside) console.log(`Also saved ${path}.`);
  console.log("It holds the admin key and Node-RED's credentials: keep it private, and off this card.");
}

function chooseFile(target: string, force: boolean): string {
  const path = expandPath(target);
  const isFolder = target.endsWith("/") || statSync(path, { throwIfNoEntry: false })?.isDirectory();
  const file = isFolder ? join(path, `nolag-backup-${timestamp()}.tar.gz`) : path;
  if (!existsSync(dirname(file)))
    throw new UserError(`The folder ${dirname(file)} does not exist. Create or mount it.`);
  const existing = statSync(file, { throwIfNoEntry: false });
  if (existing && !existing.isFile()) throw new UserError(`${file} is not a plain file. Name a file or a folder.`);
  if (existing && !force) throw new UserError(`${file} exists. Choose another name, or add --force to replace it.`);
  return file;
}

/** The configuration and the files that it names. A mistake in it is no reason to go without a backup. */
async function configuredFiles(flags: Flags): Promise<string[]> {
  const configFile = hubConfigFile(flags);
  if (!configFile) return [];
  if (!existsSync(configFile)) throw new UserError(`${configFile} does not exist. Check --config.`);
  try {
    const { tls, agent, uplinks } = (await loadConfig({ config: configFile })).config;
    const named = [
      tls?.cert,
      tls?.key,
      tls?.ca,
      ...uplinks.flatMap((uplink) => [uplink.credentials, ...Object.values(uplink.tls ?? {})]),
      agent.ca,
      agent.cert,
      agent.key,
      ...agent.drivers.map((d) => d.module),
    ];
    const paths = named.flatMap((path) => (path ? [expandPath(path, dirname(configFile))] : []));
    return [...new Set([configFile, ...paths.filter((path) => existsSync(path))])];
  } catch (error) {
    console.error(`${messageOf(error)}\nThe configuration is saved as it is, without the files that it names.`);
    return [configFile];
  }
}
