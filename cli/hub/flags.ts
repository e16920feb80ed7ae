import type { Command } from "commander";
import type { ConfigFlags } from "../../platform/config/load.js";
import { configOption, dataOption, jsonOption } from "../options.js";

export interface HubFlags extends ConfigFlags {
  json?: boolean;
}

/** Adds the flags that say where a hub keeps its data and where it listens. */
export function addHubFlags(command: Command, { nodeRed }: { nodeRed: boolean }): Command {
  command
    .addOption(dataOption())
    .addOption(configOption())
    .option("--host <address>", "the address to listen on (NOLAG_HOST; default all interfaces)")
    .option("--mqtt-port <port>", "MQTT (NOLAG_MQTT_PORT; default 1883)")
    .option("--http-port <port>", "the portal, REST and WebSockets (NOLAG_HTTP_PORT; default 8080)");
  if (nodeRed) command.option("--node-red-port <port>", "Node-RED (NOLAG_NODE_RED_PORT; default 1880)");
  return command
    .option("--log-level <level>", "debug, info, warn, error or silent (NOLAG_LOG_LEVEL; default info)")
    .addOption(jsonOption());
}
