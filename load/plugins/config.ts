import { existsSync, realpathSync } from "node:fs";
import { z } from "zod";
import { readTextFile } from "../../platform/config/text-file.js";
import { codeOf, UserError } from "../../platform/errors.js";
import { describe, loadFailure } from "../script/faults.js";
import { importAs, importSource, type Source } from "../script/modules.js";
import { DASH_PLUGIN, dashPlugin } from "./dash.js";
import type { EventPlugin, InfraPlugin, PluginEntry } from "./types.js";

export interface Infra {
  plugin: InfraPlugin;
  entry: PluginEntry;
  configPath: string;
}

export interface Plugins {
  events: EventPlugin[];
  /** The event plugins that workers load too. */
  forWorkers: PluginEntry[];
  infra?: Infra;
}

const settings = z.record(z.string(), z.unknown());
const configSchema = z.looseObject({
  plugins: z.array(z.union([z.string(), z.object({ name: z.string(), config: settings.optional() })])).default([]),
  infra: z.string().optional(),
});

export function readSource(path: string): Source {
  const text = readTextFile(path);
  return { path: realpathSync(path), text };
}

/** The file that was named, or else the one in the current folder, if there is one. */
export function findConfig(named: string | undefined): Source | undefined {
  const path = named ?? ["kfunk.config.js", "kfunk.config.mjs", "kfunk.config.cjs"].find((name) => existsSync(name));
  return path === undefined ? undefined : readSource(path);
}

export async function loadPlugins(source: Source | undefined): Promise<Plugins> {
  const plugins: Plugins = { events: [], forWorkers: [] };
  if (!source) return plugins;
  const exported = await importSource(source).catch((error) => {
    throw new UserError(loadFailure(error, source));
  });
  const { data: config, error } = configSchema.safeParse(exported.default);
  if (!config)
    throw new UserError(`${source.path} must export { plugins: […] } as its default:\n${z.prettifyError(error)}`);
  for (const listed of config.plugins) {
    const { name, config: inline } = typeof listed === "string" ? { name: listed, config: {} } : listed;
    const entry = { name, config: { ...settings.safeParse(config[name]).data, ...inline } };
    const plugin = await loadPlugin(entry, source.path);
    if (plugin.type === "event") {
      plugins.events.push(plugin);
      if (name !== DASH_PLUGIN) plugins.forWorkers.push(entry);
      continue;
    }
    // An infrastructure plugin hears no event but the last.
    plugins.events.push({ name, type: "event", destroy: () => plugin.destroy?.() });
    if (config.infra === name || config.infra === plugin.name)
      plugins.infra = { plugin, entry, configPath: source.path };
  }
  if (config.infra !== undefined && !plugins.infra) {
    throw new UserError(
      `${source.path}: infra is "${config.infra}", so list an infrastructure plugin of that name in plugins.`,
    );
  }
  return plugins;
}

export async function loadPlugin({ name, config }: PluginEntry, parent: string): Promise<EventPlugin | InfraPlugin> {
  if (name === DASH_PLUGIN) return dashPlugin(config);
  try {
    const { default: exported } = await importAs(parent, name);
    // TypeScript's CommonJS output has its default one level down.
    const factory = Object(exported).default ?? exported;
    const plugin = typeof factory === "function" ? await factory(config) : undefined;
    if (plugin?.type !== "event" && plugin?.type !== "infra") {
      throw new Error('its default export must be a function that returns { name, type: "event" or "infra", … }');
    }
    plugin.name ??= name;
    return plugin;
  } catch (error) {
    const remedy = codeOf(error) === "ERR_MODULE_NOT_FOUND" && !/^[./]/.test(name) ? `. Try: npm install ${name}` : "";
    throw new UserError(`The plugin ${name} did not load: ${describe(error)}${remedy}`);
  }
}
