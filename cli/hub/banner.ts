import { join } from "node:path";
import type { RunningHub } from "../../broker/index.js";
import type { LoadedConfig } from "../../platform/config/load.js";
import { version } from "../../platform/package.js";
import { localAddress, networkAddresses } from "./addresses.js";

type Ports = RunningHub["ports"] & { nodeRed?: number };

/** The one line that `--json` prints. */
export function readyLine({ dataDir, config }: LoadedConfig, ports: Ports): string {
  const url = `http://${localAddress(config.host)}:${ports.http}`;
  const adminKeyFile = join(dataDir, "admin.key");
  return JSON.stringify({ event: "ready", version, pid: process.pid, url, ports, dataDir, adminKeyFile });
}

/** Where things are and how to sign in. Pass the key only for a terminal: other output ends up in logs. */
export function banner(loaded: LoadedConfig, ports: Ports, shownKey?: string): string {
  const hosts = [localAddress(loaded.config.host), ...networkAddresses(loaded.config.host).slice(0, 2)];
  const urls = (scheme: string, port?: number) => port && hosts.map((host) => `${scheme}://${host}:${port}`).join("  ");
  const key = shownKey ?? `in the file ${join(loaded.dataDir, "admin.key")}`;
  const rows = Object.entries({
    Portal: urls("http", ports.http),
    "Portal (TLS)": urls("https", ports.https),
    "Node-RED": urls("http", ports.nodeRed),
    MQTT: urls("mqtt", ports.mqtt),
    "MQTT (TLS)": urls("mqtts", ports.mqtts),
    Data: loaded.dataDir,
    Configuration: loaded.configFile,
    "Admin key": loaded.adminKey ? "the value of NOLAG_API_KEY" : key,
  }).filter(([, value]) => value);
  const width = Math.max(...rows.map(([label]) => label.length));
  return [
    "",
    `nolag-edge ${version} is running. Ctrl-C stops it.`,
    "",
    ...rows.map(([label, value]) => `  ${label.padEnd(width)}  ${value}`),
    "",
    `Open the portal and sign in with the admin key.${ports.nodeRed ? " In Node-RED it is the password of the user admin." : ""}`,
    "",
  ].join("\n");
}
