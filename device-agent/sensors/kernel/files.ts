import { closeSync, constants, openSync, readdirSync, readSync, realpathSync } from "node:fs";

// For what the kernel answers from memory. A file that talks to hardware goes through the context's `readFile`.

const buffer = Buffer.allocUnsafeSlow(16 * 1024);
const MOST_CHARACTERS = 1024 * 1024;

/** A file's trimmed text, or nothing if it cannot be read. */
export function readText(path: string): string | undefined {
  let file: number | undefined;
  try {
    file = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    let text = "";
    for (let size = readSync(file, buffer); size > 0 && text.length < MOST_CHARACTERS; size = readSync(file, buffer)) {
      text += buffer.toString("utf8", 0, size);
    }
    return text.trim();
  } catch {
    return undefined;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** The names in a folder, sorted; none if it is absent. */
export function list(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

/** Where a path leads, or nothing if it leads nowhere. */
export function resolved(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

/** Text from a device or the kernel, made fit to be part of a stream id. */
export function slug(text: string): string {
  return text.replace(/[^\p{L}\p{M}\p{N}_-]+/gu, "-").replace(/^-+|-+$/g, "");
}
