import type { Command } from "commander";
import { defineFleet } from "./load/fleet.js";

export function define(command: Command): void {
  defineFleet(command.command("fleet"));
}
