import { posix } from "node:path";

/**
 * What each folder may import of ours, besides itself. The longest folder that holds a file decides.
 * @type {Record<string, string[]>}
 */
const MAY_IMPORT = {
  sdk: [],
  "sdk/protocol": [],
  platform: [],
  "node-red-nodes": ["sdk"],
  "broker/portal": ["sdk"],
  "device-agent": ["sdk", "platform"],
  load: ["sdk", "platform"],
  broker: ["sdk/protocol", "platform"],
  "broker/core": ["broker/access", "broker/store", "sdk/protocol", "platform"],
  cli: ["broker", "device-agent", "load", "platform", "sdk"],
};

const NATIVE = /^(better-sqlite3|serialport|modbus-serial|@serialport\/[^/]+)(\/|$)/;
const PORTABLE = ["sdk", "node-red-nodes", "broker/portal"];
const SPECIFIER = /(?<![\w.$"'`-])(?:from\s*|import\s*(?:\(\s*)?|require\s*\(\s*)["']([^"'\s]+)["']/g;

export const CHECKED_FOLDERS = Object.keys(MAY_IMPORT).filter((folder) => !folder.includes("/"));

/**
 * The imports of one file that point the wrong way, each as a line to print. Imports of types count too.
 * @param {string} file Its path from the root.
 * @param {string} source
 */
export function wrongImports(file, source) {
  return [...source.matchAll(SPECIFIER)].flatMap(({ 1: specifier = "", index }) => {
    const lines = source.slice(0, index).split("\n");
    const reason = /^\s*(\/\/|\/?\*)/.test(lines.at(-1) ?? "") ? undefined : objection(file, specifier);
    return reason ? [`${file}:${lines.length} imports ${specifier}, but ${reason}.`] : [];
  });
}

/**
 * @param {string} file
 * @param {string} specifier
 */
function objection(file, specifier) {
  if (/^aedes(-|\/|$)/.test(specifier) && !isIn(file, "broker/mqtt")) return "only broker/mqtt may import Aedes";
  const portable = PORTABLE.find((folder) => isIn(file, folder));
  if (portable && NATIVE.test(specifier)) return `${portable} may import no native module`;
  if (!specifier.startsWith(".")) return undefined;

  const target = posix.join(posix.dirname(file), specifier);
  const home = folderOf(file);
  if (folderOf(target) === "broker/portal" && home !== "broker/portal") return "broker/portal runs only in a browser";
  const allowed = [home, ...(MAY_IMPORT[home] ?? [])];
  return allowed.some((folder) => isIn(target, folder)) ? undefined : `${home} may import only ${allowed.join(", ")}`;
}

/** @param {string} path */
function folderOf(path) {
  const holders = Object.keys(MAY_IMPORT).filter((folder) => isIn(path, folder));
  return holders.sort((a, b) => b.length - a.length)[0] ?? "";
}

/**
 * @param {string} path
 * @param {string} folder
 */
function isIn(path, folder) {
  return path.startsWith(`${folder}/`);
}
