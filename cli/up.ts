import type { Command } from "commander";
import { addHubFlags, type HubFlags } from "./hub/flags.js";
import { startCompanions } from "./up/companions.js";

export function define(command: Command): void {
  addHubFlags(command, { nodeRed: true }).action(async (flags: HubFlags) => {
    const { runHub } = await import("./hub/run.js");
    await runHub(flags, startCompanions);
  });
}
