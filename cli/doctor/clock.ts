import { spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { list } from "../../device-agent/sensors/kernel/files.js";
import { type Check, fault, ok, skipped, warning } from "./check.js";

const TOLERANCE_MS = 5 * 60_000;
const SET_IT = "Run sudo timedatectl set-ntp true. With no time server in reach, fit a clock chip or run sudo date -s.";

export const checkClock: Check = ({ dataDir, root }) => {
  const now = new Date().toISOString();
  const written = list(dataDir).map((name) => statSync(join(dataDir, name), { throwIfNoEntry: false })?.mtimeMs ?? 0);
  const latest = Math.max(0, ...written);
  if (latest > Date.now() + TOLERANCE_MS) {
    return [fault(`It says ${now}, but the hub last wrote at ${new Date(latest).toISOString()}.`, SET_IT)];
  }
  if (!existsSync(join(root, "run/systemd/system")))
    return [skipped(`${now}; without systemd, its source is unknown.`)];

  // This is the kernel's own flag, so it holds for chrony and ntpd too.
  const asked = spawnSync("timedatectl", ["show", "--property=NTPSynchronized", "--value"], { timeout: 10_000 });
  if (asked.status !== 0) return [skipped(`${now}; timedatectl did not say where it comes from.`)];
  if (asked.stdout.toString().trim() === "yes") return [ok(`${now}, from a time server.`)];
  if (list(join(root, "sys/class/rtc")).length > 0) return [ok(`${now}, from a clock chip, with no time server.`)];
  return [warning(`${now}, with no time server and no clock chip: history may get wrong times.`, SET_IT)];
};
