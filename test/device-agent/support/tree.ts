import { execFileSync } from "node:child_process";
import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { scratchDir } from "../../support/scratch.js";

/** A file that blocks whoever reads it, as a sensor on a stuck bus does. */
export const HANGS = Symbol("hangs");
export const linkTo = (target: string) => ({ target });

export type Tree = Record<string, string | number | typeof HANGS | { target: string }>;

/** Writes files and links under a root, and gives the root. */
export function plant(tree: Tree, root = scratchDir()) {
  for (const [name, content] of Object.entries(tree)) {
    const path = join(root, name);
    const draft = join(root, "draft");
    mkdirSync(dirname(path), { recursive: true });
    if (content === HANGS) execFileSync("mkfifo", [draft]);
    else if (typeof content === "object") symlinkSync(content.target.replace(/^(?!\/)/, `${root}/`), draft);
    else writeFileSync(draft, content === "" ? "" : `${content}\n`);
    renameSync(draft, path);
  }
  return root;
}

export function uproot(root: string, ...names: string[]) {
  for (const name of names) rmSync(join(root, name), { recursive: true });
}

const within = (folder: string, files: Tree) =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));

export const I2C = "sys/devices/platform/soc/fe804000.i2c/i2c-1";

/** An IIO device laid out as the kernel does: under its parent, with a link in the bus's folder. */
export function iioDevice(number: number, parent: string, files: Tree): Tree {
  const folder = `${parent}/iio:device${number}`;
  return { ...within(folder, files), [`sys/bus/iio/devices/iio:device${number}`]: linkTo(folder) };
}

export function hwmonDevice(number: number, parent: string, files: Tree): Tree {
  const folder = `${parent}/hwmon/hwmon${number}`;
  return {
    ...within(folder, { ...files, device: linkTo(parent) }),
    [`sys/class/hwmon/hwmon${number}`]: linkTo(folder),
  };
}

export function w1Report(bytes: string, millidegrees: number, verdict = "YES") {
  return `${bytes} : crc=${bytes.slice(-2)} ${verdict}\n${bytes} t=${millidegrees}`;
}

export const W1_GOOD = w1Report("58 01 4b 46 7f ff 08 10 f9", 21500);
export const w1Path = (name: string) => `sys/bus/w1/devices/${name}/w1_slave`;
