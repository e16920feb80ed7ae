import { pathToFileURL } from "node:url";
import type { AgentConfig } from "../../platform/config/agent.js";
import { messageOf, UserError } from "../../platform/errors.js";
import type { Driver } from "../driver.js";
import { system } from "./system/index.js";

export interface DriverChoice {
  config: AgentConfig;
  simulate: boolean;
}

/** One line a driver. Those that need a library or a configuration are loaded only when they have work. */
const BUILT_IN: ((choice: DriverChoice) => Driver | false | Promise<Driver | false>)[] = [() => system];

export async function loadDrivers(choice: DriverChoice): Promise<Driver[]> {
  const drivers = await Promise.all([...BUILT_IN.map((load) => load(choice)), ...choice.config.drivers.map(loadOwn)]);
  return drivers.filter((driver) => driver !== false);
}

async function loadOwn({ module, options }: AgentConfig["drivers"][number]): Promise<Driver> {
  const { default: driver } = await import(pathToFileURL(module).href).catch((error) => {
    throw new UserError(`The driver ${module} cannot be loaded: ${messageOf(error)}. Check it and agent.drivers.`);
  });
  if (typeof driver?.name !== "string" || typeof driver.find !== "function") {
    throw new UserError(`The driver ${module} must have a default export with a name and a find function.`);
  }
  return { name: driver.name, fixed: driver.fixed, find: (context) => driver.find({ ...context, options }) };
}
