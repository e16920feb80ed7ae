import { messageOf } from "../../platform/errors.js";
import { scopes } from "../script/scope.js";
import { endsWithin } from "../time.js";
import type { EventHooks, EventPlugin } from "./types.js";

const PATIENCE_MS = 30_000;

/** Calls the event plugins. One that throws or hangs gets a warning, and the run goes on. */
export class PluginEvents {
  constructor(
    private readonly plugins: readonly EventPlugin[],
    private readonly warn: (text: string) => void,
  ) {}

  wants(hook: keyof EventHooks): boolean {
    return this.plugins.some((plugin) => plugin[hook]);
  }

  async tell<Hook extends keyof EventHooks>(hook: Hook, ...args: Parameters<EventHooks[Hook]>): Promise<void> {
    const call = async (plugin: EventPlugin) => {
      const method = plugin[hook];
      if (!method) return;
      try {
        // The scope keeps a plugin's own requests out of the figures.
        const ended = await endsWithin(
          PATIENCE_MS,
          scopes.run("plugin", () => Reflect.apply(method, plugin, args)),
        );
        if (!ended) this.warn(`The plugin ${plugin.name} did not finish ${hook} in ${PATIENCE_MS / 1000} s.`);
      } catch (error) {
        this.warn(`The plugin ${plugin.name} failed in ${hook}: ${messageOf(error)}`);
      }
    };
    await Promise.all(this.plugins.map(call));
  }
}
