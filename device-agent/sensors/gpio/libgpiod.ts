import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { codeOf } from "../../../platform/errors.js";
import { helperEnvironment } from "../../tied-process.js";

/** The chips behind the 40-pin header: on a Pi 5, a Pi 4, and the earlier ones. Their numbers vary by kernel. */
const HEADER_LABELS = ["pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835"];

export interface Line {
  line: number;
  pull?: "up" | "down" | "none";
}

/** A chip, and the command lines of libgpiod's tools for it. Versions 1 and 2 agree on almost nothing. */
export class Chip {
  constructor(
    private readonly path: string,
    readonly version: 1 | 2,
  ) {}

  /** For gpioget, which then prints 0 or 1. */
  get(line: Line): string[] {
    return [...(this.version === 2 ? ["--numeric"] : []), ...this.address(line, "")];
  }

  /** For gpiomon, which then prints what `edgeIn` reads. */
  monitor(line: Line): string[] {
    const format = this.version === 2 ? ["--format=%e %S"] : ["--line-buffered", "--format=%e %s %n"];
    return [...format, ...this.address(line, "")];
  }

  /** For gpioset, which then holds the level until it is ended. Version 2 prints a banner once it has the line. */
  hold(line: Line, level: number): string[] {
    return [this.version === 2 ? "--banner" : "--mode=signal", ...this.address(line, `=${level}`)];
  }

  /** For gpioset, which then sets the level and exits. */
  setOnce(line: Line, level: number): string[] {
    return [this.version === 2 ? "--toggle=0" : "--mode=exit", ...this.address(line, `=${level}`)];
  }

  private address({ line, pull }: Line, suffix: string): string[] {
    const none = this.version === 2 ? "disabled" : "disable";
    const bias = pull ? [`--bias=${pull === "none" ? none : `pull-${pull}`}`] : [];
    return [...bias, this.version === 2 ? `--chip=${this.path}` : this.path, `${line}${suffix}`];
  }
}

/** One line of gpiomon's output. A rising edge is 1 in both versions; a falling one is 0, or 2. */
export function edgeIn(text: string): { level: 0 | 1; ms: number } | undefined {
  const [, kind, seconds, nanoseconds = "0"] = /^([012]) +(\d+(?:\.\d+)?)(?: +(\d+))?$/.exec(text.trim()) ?? [];
  return kind ? { level: kind === "1" ? 1 : 0, ms: Number(seconds) * 1000 + Number(nanoseconds) / 1e6 } : undefined;
}

export async function findChip(root: string, wanted: string | undefined): Promise<Chip> {
  const version = /\bv1\./.test(await runTool("gpiodetect", ["--version"])) ? 1 : 2;
  const chips = [...(await runTool("gpiodetect", [])).matchAll(/^(gpiochip\d+) \[(.*)\]/gm)]
    .map(([, name = "", label = ""]) => ({ name, label, path: join(root, "dev", name) }))
    .filter(({ path }) => existsSync(path));
  const names = wanted ? [wanted.replace(/^\/dev\//, "")] : HEADER_LABELS;
  const [chip] = names.flatMap((each) => chips.filter(({ name, label }) => each === label || each === name));
  if (chip) return new Chip(chip.path, version);
  const present = chips.map(({ label }) => label).join(", ");
  throw new Error(
    `no GPIO chip is labelled ${names.join(" or ")}${present ? `; set gpio.chip to one of ${present}` : ""}`,
  );
}

export async function runTool(tool: string, args: string[]): Promise<string> {
  try {
    return (await promisify(execFile)(tool, args, { env: helperEnvironment(), timeout: 5000 })).stdout;
  } catch (error) {
    if (codeOf(error) === "ENOENT") throw new Error(`${tool} is not installed; run: sudo apt install gpiod`);
    throw new Error(explainFailure(tool, error instanceof Error && "stderr" in error ? String(error.stderr) : ""));
  }
}

export function explainFailure(tool: string, stderr: string): string {
  if (/denied/i.test(stderr)) return "the GPIO chip may not be opened; add this user to the group gpio";
  if (/busy/i.test(stderr)) return "another program or an overlay is using the line";
  return stderr.trim().split("\n")[0] || `${tool} ended unexpectedly`;
}
