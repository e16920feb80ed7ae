import type { Command } from "commander";
import { findConfig, loadPlugins } from "../../load/plugins/config.js";
import { PluginEvents } from "../../load/plugins/events.js";
import { deploy, tearDown } from "../../load/plugins/infra.js";
import { prepareImports } from "../../load/script/modules.js";
import { UserError } from "../../platform/errors.js";
import { jsonOption } from "../options.js";
import { kfunkConfigOption } from "./flags.js";
import { finish, reserveStdout } from "./present.js";

export function defineDeploy(command: Command): void {
  command
    .description("Deploy workers with the infrastructure plugin of kfunk.config.js")
    .addOption(kfunkConfigOption())
    .option("--teardown", "remove the workers instead")
    .addOption(jsonOption())
    .action(async (flags: { config?: string; teardown?: boolean; json?: boolean }) => {
      if (flags.json) reserveStdout();
      const config = findConfig(flags.config);
      prepareImports(config ? [config] : []);
      const { infra, events, forWorkers } = await loadPlugins(config);
      let serviceUrl: string | null = null;
      try {
        if (!infra) {
          throw new UserError(
            "No infrastructure plugin is configured. Name one as `infra` in kfunk.config.js, or start workers " +
              "yourself with `nolag load worker` and give their address to `nolag load run --service-url`.",
          );
        }
        if (flags.teardown) await tearDown(infra);
        else serviceUrl = await deploy(infra, forWorkers);
      } finally {
        await new PluginEvents(events, console.error).tell("destroy");
      }
      const line = serviceUrl ? `The workers are at ${serviceUrl}` : "The workers are removed.";
      await finish(`${flags.json ? JSON.stringify({ serviceUrl }) : line}\n`, 0);
    });
}
