import { statfsSync, statSync } from "node:fs";
import { join } from "node:path";
import type { DriverContext, Sensor } from "../../driver.js";
import { rounded } from "../../numbers.js";
import { readText, slug } from "../kernel/files.js";

/** Those that are always full, and those that a program serves, which can hang. */
const SKIPPED_TYPES = /^(squashfs|iso9660|udf|erofs|fuse.*)$/;

/** The root file system and each local disk. A network mount is never touched, since asking it can hang. */
export function findDisks({ root }: DriverContext): Sensor[] {
  if (root === "/" && process.platform !== "linux") return [disk(root, "/")];
  const mounts = new Map<string, string>();
  const lines = (readText(join(root, "proc/mounts")) ?? "").split("\n").map((line) => line.split(" "));
  const rootFirst = lines.sort((a, b) => Number(b[1] === "/") - Number(a[1] === "/"));
  for (const [device = "", escaped = "", type = ""] of rootFirst) {
    const mount = escaped.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8)));
    const local = /^\/dev\/(?!loop)/.test(device) && !SKIPPED_TYPES.test(type);
    if ((local || mount === "/") && !mounts.has(device) && isFolder(join(root, mount))) mounts.set(device, mount);
  }
  return [...new Set(mounts.values())].map((mount) => disk(root, mount));
}

/** A container's /etc/hosts is a mount too. */
function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

function disk(root: string, mount: string): Sensor {
  const title = mount === "/" ? "Disk" : `Disk ${mount}`;
  const used = { name: "used", unit: "%", label: `${title} used` };
  const free = { name: "free", unit: "GB", label: `${title} free` };
  return {
    id: `disk.${slug(mount) || "root"}`,
    channels: [used, free],
    read() {
      const { blocks, bfree, bavail, bsize } = statfsSync(join(root, mount));
      // As df counts: the blocks reserved for root are neither used nor free.
      return [
        { ...used, value: rounded((100 * (blocks - bfree)) / (blocks - bfree + bavail), 1) },
        { ...free, value: rounded((bavail * bsize) / 1e9, 2) },
      ];
    },
  };
}
