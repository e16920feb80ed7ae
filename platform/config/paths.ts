import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { UserError } from "../errors.js";

export interface PathFlags {
  data?: string;
  config?: string;
}

/** The data folder, as an absolute path. It may not exist yet. */
export function resolveDataDir(flags: PathFlags, env: NodeJS.ProcessEnv = process.env): string {
  return chosenPath("--data", flags.data, env.NOLAG_DATA) ?? join(homedir(), ".nolag");
}

/** The configuration file that was named, or else the one in the data folder, if there is one. */
export function resolveConfigFile(flags: PathFlags, env: NodeJS.ProcessEnv = process.env): string | undefined {
  return (
    chosenPath("--config", flags.config, env.NOLAG_CONFIG) ??
    ["config.yaml", "config.yml"].map((name) => join(resolveDataDir(flags, env), name)).find((path) => existsSync(path))
  );
}

/** A shell leaves the ~ of `--data=~/hub` alone, and so do systemd and compose files. */
export function expandPath(path: string, base: string = process.cwd()): string {
  return /^~(\/|$)/.test(path) ? join(homedir(), path.slice(1)) : resolve(base, path);
}

function chosenPath(name: string, flag: string | undefined, variable: string | undefined): string | undefined {
  // Most likely an unset shell variable: falling back would quietly act on another hub.
  if (flag?.trim() === "") throw new UserError(`${name} is empty. Give it a path, or leave it out.`);
  const path = flag ?? variable?.trim();
  return path ? expandPath(path) : undefined;
}
