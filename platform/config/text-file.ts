import { closeSync, openSync, readSync } from "node:fs";
import { codeOf, messageOf, UserError } from "../errors.js";

const MOST_BYTES = 1024 * 1024;

const READ_FAULTS: Record<string, string> = {
  ENOENT: "does not exist. Check the path, or create the file.",
  EACCES: "may not be read by this user. Change its owner or its permissions.",
  EISDIR: "is a folder. Name the file itself.",
};

/** Reads a file that someone typed: UTF-8 or UTF-16, with or without a byte-order mark, and any line ending. */
export function readTextFile(path: string): string {
  const bytes = readStart(path, MOST_BYTES + 1);
  if (bytes.length > MOST_BYTES) throw new UserError(`${path} is larger than 1 MB. Is it the right file?`);
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, "\n");
  if (text.startsWith("{\\rtf")) throw new UserError(`${path} is rich text (RTF). Save it as plain text.`);
  // A code page cannot be told from its bytes, and a wrong guess would change a topic or a password.
  const unreadable = text.split("\n").findIndex((line) => !/^\s*#/.test(line) && /[\ufffd\0]/.test(line));
  if (unreadable >= 0) {
    throw new UserError(`${path}, line ${unreadable + 1}: this is not UTF-8 text. Save the file as UTF-8.`);
  }
  return text;
}

function readStart(path: string, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  let filled = 0;
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    for (let count = -1; count !== 0 && filled < length; filled += count) {
      count = readSync(file, buffer, filled, length - filled, null);
    }
    return buffer.subarray(0, filled);
  } catch (error) {
    throw new UserError(`${path} ${READ_FAULTS[codeOf(error)] ?? `cannot be read: ${messageOf(error)}`}`);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}
