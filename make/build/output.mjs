import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/**
 * Replaces a file in one step, and only if it differs: a hub may be running from it, and cards wear.
 * @param {string} path
 * @param {Uint8Array | string} contents
 */
export function writeOutput(path, contents) {
  const bytes = Buffer.from(contents);
  if (existsSync(path) && readFileSync(path).equals(bytes)) return;
  mkdirSync(dirname(path), { recursive: true });
  const draft = `${path}.${process.pid}.tmp`;
  writeFileSync(draft, bytes, { mode: bytes.toString("utf8", 0, 2) === "#!" ? 0o755 : 0o644 });
  renameSync(draft, path);
}
