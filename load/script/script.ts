import { basename } from "node:path";
import { loadFailure, ScriptError } from "./faults.js";
import type { Metrics } from "./metrics.js";
import { importSource, type Source } from "./modules.js";

export interface Context {
  vuId: number;
  totalVUs: number;
  state: Record<string, unknown>;
  iteration: number;
  scenario: string;
}

export type Hook = (ctx: Context, metrics: Metrics) => unknown;

/** What one scenario's users do. */
export interface Hooks {
  setup?: Hook;
  run: Hook;
  teardown?: Hook;
}

export class Script {
  private constructor(
    readonly source: Source,
    private readonly exported: Record<string, unknown>,
  ) {}

  static async load(source: Source): Promise<Script> {
    try {
      return new Script(source, await importSource(source));
    } catch (error) {
      throw new ScriptError(loadFailure(error, source));
    }
  }

  get name(): string {
    return basename(this.source.path);
  }

  get options(): unknown {
    return this.exported.options ?? Object(this.exported.default).options ?? {};
  }

  get hasRun(): boolean {
    return this.find("default") !== undefined || this.find("run") !== undefined;
  }

  hooks(exec = "default"): Hooks {
    const run = this.find(exec) ?? (exec === "default" ? this.find("run") : undefined);
    if (run) return { setup: this.find("setup"), run, teardown: this.find("teardown") };
    throw new ScriptError(
      exec === "default"
        ? `${this.name} has nothing to run. Add: export default { async run(ctx, metrics) { … } }`
        : `${this.name} does not export the function "${exec}" that a scenario names as its exec.`,
    );
  }

  /** A method of the default export, or an exported function. */
  private find(name: string): Hook | undefined {
    const owner = [Object(this.exported.default), this.exported].find((each) => typeof each[name] === "function");
    return owner?.[name].bind(owner);
  }
}
