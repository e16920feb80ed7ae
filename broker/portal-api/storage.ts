import { readFileSync, statSync } from "node:fs";
import { readdir, stat, statfs } from "node:fs/promises";
import { join } from "node:path";
import type { Health } from "../../sdk/protocol/portal.js";

/** The kernel counts in these, whatever the device's own size. */
const SECTOR_BYTES = 512;

function kernelFile(path: string): string | undefined {
  try {
    return readFileSync(path, "latin1");
  } catch {
    return undefined;
  }
}

/** Bytes that this process has sent to storage. Undefined where the kernel keeps no such count. */
export function writtenByProcess(): number | undefined {
  const count = /^write_bytes: (\d+)/m.exec(kernelFile("/proc/self/io") ?? "")?.[1];
  return count === undefined ? undefined : Number(count);
}

/** Bytes that all programs have written to the partition of a folder. Undefined if it is on none, as in a container. */
export function writtenToDevice(folder: string): number | undefined {
  const { dev = 0n } = statSync(folder, { bigint: true, throwIfNoEntry: false }) ?? {};
  const [major, minor] = [(dev >> 8n) & 0xfffn, (dev & 0xffn) | ((dev >> 12n) & 0xfff00n)];
  const sectors = kernelFile(`/sys/dev/block/${major}:${minor}/stat`)?.trim().split(/\s+/)[6];
  return sectors === undefined ? undefined : Number(sectors) * SECTOR_BYTES;
}

export async function diskOf(dataDir: string): Promise<Health["disk"]> {
  const { bsize, blocks, bfree, bavail } = await statfs(dataDir);
  const databases = (await readdir(dataDir)).filter((name) => name.includes(".db"));
  const files = await Promise.all(databases.map((name) => stat(join(dataDir, name)).catch(() => undefined)));
  return {
    // As df has it: what is reserved for root is neither used nor free.
    totalBytes: (blocks - bfree + bavail) * bsize,
    freeBytes: bavail * bsize,
    dataBytes: files.reduce((sum, file) => sum + (file?.size ?? 0), 0),
  };
}
