import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { existsSync } from "node:fs";

const SETPRIV = "/usr/bin/setpriv";

/**
 * Starts a helper that the kernel ends when the agent ends, even by `kill -9`. It has a process group of its
 * own, so that Ctrl-C reaches the agent alone, and it does not inherit the token.
 */
export function spawnTied(command: string, args: string[]): ChildProcessWithoutNullStreams {
  const options = { detached: true, env: helperEnvironment() };
  const child = existsSync(SETPRIV)
    ? spawn(SETPRIV, ["--pdeathsig", "KILL", command, ...args], options)
    : spawn(command, args, options);
  child.stdin?.on("error", () => {});
  return child;
}

export function helperEnvironment(): NodeJS.ProcessEnv {
  return { PATH: process.env.PATH, LC_ALL: "C" };
}

/** Ends a helper and whatever it has started. */
export function killTied(child: ChildProcessWithoutNullStreams): void {
  if (child.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
  try {
    process.kill(-child.pid, "SIGKILL");
  } catch {
    child.kill("SIGKILL");
  }
}
