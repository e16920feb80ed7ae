import type { Command } from "commander";
import { addHubFlags, type HubFlags } from "./hub/flags.js";

export function define(command: Command): void {
  addHubFlags(command, { nodeRed: false }).action(async (flags: HubFlags) => {
    const { runHub } = await import("./hub/run.js");
    await runHub(flags);
  });
}
