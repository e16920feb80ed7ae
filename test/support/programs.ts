import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { findProgram, inCi, installCommand, type Program } from "../../make/programs.mjs";

/**
 * Options for a test or suite that drives programs: `test("…", needs("socat"), async () => {})`.
 * Without them it is skipped and named at the end of the run. In CI it runs, and fails.
 */
export function needs(...names: Program[]) {
  return { skip: !inCi && names.some((name) => !findProgram(name)) };
}

/** The path of a program, to spawn it by. */
export function program(name: Program) {
  const path = findProgram(name);
  if (!path) throw new Error(`${name} is not installed. On Debian: ${installCommand([name])}`);
  return path;
}

/** Runs a program to its end and gives what it printed. Rejects if it fails. */
export async function runProgram(name: Program, args: (string | number)[]) {
  const { stdout } = await promisify(execFile)(program(name), args.map(String), { timeout: 60_000 });
  return stdout;
}
