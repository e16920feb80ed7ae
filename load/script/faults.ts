import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { inspect } from "node:util";
import { codeOf, UserError } from "../../platform/errors.js";
import { builtFile } from "../../platform/package.js";
import type { Source } from "./modules.js";

/** A script that cannot be run at all. */
export class ScriptError extends UserError {}

const FRAME = /(?:^|[ (])(file:\/\/\S+?|\/[^():]+):(\d+)(?::\d+\)?)?$/gm;
const OURS = builtFile("");

/** The error's message, with the line of the user's code nearest to it. */
export function describe(error: unknown): string {
  if (!(error instanceof Error)) return typeof error === "string" ? error : inspect(error, { breakLength: Infinity });
  const cause = error.cause instanceof Error ? `: ${codeOf(error.cause) || error.cause.message}` : "";
  const place = placeOf(error);
  return `${error.name === "Error" ? "" : `${error.name}: `}${error.message}${cause}${place ? ` (${place})` : ""}`;
}

/** A mistake in the code, as against a failure of the system under test. `fetch` gives its TypeErrors a cause. */
export function isMistake(error: unknown): boolean {
  return error instanceof ReferenceError || (error instanceof TypeError && error.cause === undefined);
}

/** Why a module did not load. Node gives no line for a syntax error or a failed import, so those are looked for. */
export function loadFailure(error: unknown, source: Source): string {
  if (!(error instanceof Error) || placeOf(error)) return describe(error);
  const place = error instanceof SyntaxError ? syntaxPlace(source, new Set()) : importPlace(error, source);
  const remedy = /^Cannot find package/.test(error.message) ? ". Install it there with npm install" : "";
  return `${describe(error)}${remedy} (${place ?? shown(source.path)})`;
}

function placeOf({ stack = "" }: Error): string | undefined {
  for (const [, file = "", line] of stack.matchAll(FRAME)) {
    const path = file.startsWith("file:") ? fileURLToPath(file) : file;
    if (!path.startsWith(OURS) && !path.includes("/node_modules/")) return `${shown(path)}:${line}`;
  }
  return undefined;
}

function importsOf(text: string): { specifier: string; line: number }[] {
  return [...text.matchAll(/\b(?:from|import)\s*["']([^"'\n]+)["']/g)].map(({ 1: specifier = "", index }) => ({
    specifier,
    line: text.slice(0, index).split("\n").length,
  }));
}

function importPlace({ message }: Error, { path, text }: Source): string | undefined {
  const named = (specifier: string) => `'${specifier.startsWith(".") ? resolve(dirname(path), specifier) : specifier}'`;
  const found = importsOf(text).find(({ specifier }) => message.includes(named(specifier)));
  return found && `${shown(path)}:${found.line}`;
}

function syntaxPlace({ path, text }: Source, seen: Set<string>): string | undefined {
  const { stderr } = spawnSync(process.execPath, ["--check", "--input-type=module"], { input: text, encoding: "utf8" });
  const line = stderr.match(/^\[stdin\]:(\d+)/m)?.[1];
  if (line) return `${shown(path)}:${line}`;
  for (const { specifier } of importsOf(text)) {
    const next = resolve(dirname(path), specifier);
    if (!/^\..*\.m?js$/.test(specifier) || seen.has(next) || !existsSync(next)) continue;
    const place = syntaxPlace({ path: next, text: readFileSync(next, "utf8") }, seen.add(next));
    if (place) return place;
  }
  return undefined;
}

function shown(path: string): string {
  const short = relative(process.cwd(), path);
  return short.startsWith("..") ? path : short;
}
