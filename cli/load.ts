import type { Command } from "commander";
import { defineDeploy } from "./load/deploy.js";
import { defineFleet } from "./load/fleet.js";
import { defineRun } from "./load/run.js";
import { defineWorker } from "./load/worker.js";

export function define(command: Command): void {
  defineRun(command.command("run"));
  defineFleet(command.command("fleet"));
  defineWorker(command.command("worker"));
  defineDeploy(command.command("deploy"));
}
