import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../platform/errors.js";

export interface Account {
  name: string;
  uid: number;
  gid: number;
  home: string;
}

const SENSOR_GROUPS = ["dialout", "gpio", "i2c", "spi"];

export function findAccount(root: string, name: string): Account {
  const [, , uid, gid, , home] = entryOf(root, "passwd", name) ?? [];
  if (home === undefined) {
    throw new UserError(`There is no user ${name}. Name another with --user, or run: sudo useradd -r -m ${name}`);
  }
  return { name, uid: Number(uid), gid: Number(gid), home };
}

/** systemd refuses to start a unit that names a group which does not exist. */
export function sensorGroups(root: string): string[] {
  return SENSOR_GROUPS.filter((name) => entryOf(root, "group", name));
}

function entryOf(root: string, table: "passwd" | "group", name: string): string[] | undefined {
  const text =
    root === "/"
      ? spawnSync("getent", [table, "--", name], { encoding: "utf8" }).stdout
      : readFileSync(join(root, "etc", table), "utf8");
  return (text ?? "")
    .split("\n")
    .map((line) => line.split(":"))
    .find(([first]) => first === name);
}
