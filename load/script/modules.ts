import { register } from "node:module";
import { pathToFileURL } from "node:url";
import { builtFile } from "../../platform/package.js";
import type { HookData } from "./hooks.js";

/** A module's text, and where its imports are looked up from. No file need be there. */
export interface Source {
  path: string;
  text: string;
}

/** Call it once, before any of these is imported. */
export function prepareImports(files: readonly Source[]): void {
  const modules = files.filter(({ text }) => /^\s*(import|export)\s/m.test(text) || !/\bexports\b/.test(text));
  const data: HookData = {
    sdkUrl: pathToFileURL(builtFile("sdk/index.js")).href,
    sources: Object.fromEntries(modules.map(({ path, text }) => [pathToFileURL(path).href, text])),
  };
  register(pathToFileURL(builtFile("load/script/hooks.js")), { data });
}

export function importSource({ path }: Source): Promise<Record<string, unknown>> {
  return import(pathToFileURL(path).href);
}

/** Imports a package or a relative path as the file at `parent` would. */
export function importAs(parent: string, name: string): Promise<Record<string, unknown>> {
  return import(`nolag-load:?${new URLSearchParams({ name, parent: pathToFileURL(parent).href })}`);
}
