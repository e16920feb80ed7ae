import { type StatsFs, statfsSync, statSync } from "node:fs";
import { join } from "node:path";
import { list } from "../../device-agent/sensors/kernel/files.js";
import { DATABASES } from "../backup/manifest.js";
import { databaseFault } from "../hub/databases.js";
import { type Check, type Finding, fault, nearestFolder, ok, skipped, warning } from "./check.js";

/** By the magic numbers of statfs(2). */
const UNFIT_FILE_SYSTEMS = new Map([
  [0x01021994, "in memory (tmpfs), so a reboot empties it"],
  [0x794c7630, "on an overlay, which a read-only Pi or a removed container forgets"],
  [0x6969, "on NFS, where SQLite's locks are not safe"],
  [0xff534d42, "on a Windows share, where SQLite's locks are not safe"],
  [0xfe534d42, "on a Windows share, where SQLite's locks are not safe"],
  [0x4d44, "on FAT, which has no owners and does not survive power cuts well"],
]);

const DAMAGE_REMEDIES: Record<string, string> = {
  "identity.db":
    "Stop the hub and run nolag restore. Without a backup, move the file away and create the actors again.",
  "traffic.db": "Stop the hub and run nolag restore. Or move the file away: logins stay, and queues and history go.",
  "agent/spool.db": "Stop the agent and move the file away: the readings that wait in it are lost.",
};

export const checkDisk: Check = ({ dataDir }) => judgeDisk(statfsSync(nearestFolder(dataDir)));

export function judgeDisk(disk: Pick<StatsFs, "type" | "bsize" | "bavail" | "files" | "ffree">): Finding[] {
  const megabytes = Math.floor((disk.bavail * disk.bsize) / 1e6);
  const free = `${megabytes.toLocaleString("en")} MB free.`;
  const makeRoom = "Free some space (sudo apt-get clean; sudo journalctl --vacuum-size=20M), or use a larger card.";
  const unfit = UNFIT_FILE_SYSTEMS.get(disk.type >>> 0);
  const findings = [megabytes < 50 ? fault(free, makeRoom) : megabytes < 500 ? warning(free, makeRoom) : ok(free)];
  if (disk.files > 0 && disk.ffree < 100) findings.push(fault("The disk has no inodes left.", "Delete small files."));
  if (unfit) findings.push(warning(`The data folder is ${unfit}.`, "Give --data a folder on a local disk or volume."));
  return findings;
}

export const checkDatabases: Check = ({ dataDir }) => {
  const present = DATABASES.filter((name) => statSync(join(dataDir, name), { throwIfNoEntry: false }));
  if (present.length === 0) return [skipped(`No database in ${dataDir} yet.`)];
  const faults = present.flatMap((name) => {
    const found = databaseFault(join(dataDir, name));
    if (found === "newer") return [fault(`${name} was written by a newer release.`, "Upgrade nolag-edge.")];
    return found ? [fault(`${name} is damaged.`, DAMAGE_REMEDIES[name] ?? "")] : [];
  });
  const setAside = list(dataDir)
    .filter((name) => /\.damaged-.*Z$/.test(name))
    .map((name) =>
      warning(`${name} was set aside as damaged.`, "Check the card and the power supply, then delete it."),
    );
  return [...(faults.length > 0 ? faults : [ok(`Read in full and sound: ${present.join(", ")}.`)]), ...setAside];
};
