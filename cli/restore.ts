import { existsSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import type { Command } from "commander";
import { expandPath, resolveDataDir } from "../platform/config/paths.js";
import { UserError } from "../platform/errors.js";
import { withRemedy } from "./backup/faults.js";
import type { Manifest } from "./backup/manifest.js";
import { checkBackup, restoreBackup } from "./backup/restore.js";
import { dataOption, jsonOption } from "./options.js";

interface Flags {
  data?: string;
  force?: boolean;
  dryRun?: boolean;
  json?: boolean;
}

export function define(command: Command): void {
  command
    .argument("<file>", "a file that nolag backup wrote")
    .addOption(dataOption())
    .option("--force", "restore into a folder that is not empty, and move what it holds aside")
    .option("--dry-run", "only check the backup")
    .addOption(jsonOption())
    .action((file: string, flags: Flags) =>
      restore(expandPath(file), flags).catch((error) => Promise.reject(withRemedy(error, "The restore failed"))),
    );
}

async function restore(file: string, flags: Flags): Promise<void> {
  if (!existsSync(file) || !statSync(file).isFile()) throw new UserError(`There is no file ${file}. Check the path.`);
  const dataDir = resolveDataDir(flags);
  const facts = ({ version, createdAt, files }: Manifest) => ({
    file,
    version,
    createdAt,
    files: Object.keys(files).length,
  });

  if (flags.dryRun) {
    const found = facts(await checkBackup(file, tmpdir()));
    const text = `${file} is sound: ${found.files} files, saved at ${found.createdAt} by nolag-edge ${found.version}.`;
    return console.log(flags.json ? JSON.stringify(found) : text);
  }

  const { manifest, earlier, outside } = await restoreBackup(file, dataDir, flags.force === true);
  if (flags.json) return console.log(JSON.stringify({ ...facts(manifest), dataDir, earlier, outside }));
  console.log(`Restored the backup of ${manifest.createdAt} into ${dataDir}.`);
  if (earlier) console.log(`What was there is now in ${earlier}; delete that once the hub works.`);
  for (const { path, copy } of outside) console.log(`${path} is missing or different here. Its saved copy is ${copy}.`);
}
