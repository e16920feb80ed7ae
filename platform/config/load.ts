import { dirname } from "node:path";
import { UserError } from "../errors.js";
import { expandPath, type PathFlags, resolveConfigFile, resolveDataDir } from "./paths.js";
import { type Config, configSchema } from "./schema.js";

/** The flags of the command line, under the names that commander gives them. */
export interface ConfigFlags extends PathFlags {
  host?: string;
  mqttPort?: string;
  httpPort?: string;
  nodeRedPort?: string;
  logLevel?: string;
}

export interface LoadedConfig {
  dataDir: string;
  /** Absent when every setting comes from flags, variables and defaults. */
  configFile?: string;
  config: Config;
  /** NOLAG_API_KEY. It has no flag, since any user of a machine can read a command line. */
  adminKey?: string;
}

/** A flag beats its NOLAG_* variable, which beats the file, which beats the default. An empty variable is unset. */
export async function loadConfig(flags: ConfigFlags, env: NodeJS.ProcessEnv = process.env): Promise<LoadedConfig> {
  const configFile = resolveConfigFile(flags, env);
  const config = configFile ? await readConfigFile(configFile) : configSchema.parse({});

  const chosen = <T>(key: keyof ConfigFlags, read: (text: string, source: string) => T): T | undefined => {
    const words = key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    const variable = `NOLAG_${words.replaceAll("-", "_").toUpperCase()}`;
    const flag = flags[key];
    if (flag !== undefined) return read(flag.trim(), `--${words}`);
    const text = env[variable]?.trim();
    return text ? read(text, variable) : undefined;
  };
  config.host = chosen("host", readHost) ?? config.host;
  config.mqtt.port = chosen("mqttPort", readPort) ?? config.mqtt.port;
  config.http.port = chosen("httpPort", readPort) ?? config.http.port;
  config.nodeRed.port = chosen("nodeRedPort", readPort) ?? config.nodeRed.port;
  config.log.level = chosen("logLevel", readLevel) ?? config.log.level;

  return { dataDir: resolveDataDir(flags, env), configFile, config, adminKey: env.NOLAG_API_KEY?.trim() || undefined };
}

async function readConfigFile(path: string): Promise<Config> {
  const { readYamlFile } = await import("./yaml.js");
  const config = readYamlFile(path, configSchema);
  const { tls } = config;
  if (tls) {
    tls.cert = expandPath(tls.cert, dirname(path));
    tls.key = expandPath(tls.key, dirname(path));
    tls.ca &&= expandPath(tls.ca, dirname(path));
  }
  for (const uplink of config.uplinks) {
    const { tls: files = {} } = uplink;
    uplink.credentials &&= expandPath(uplink.credentials, dirname(path));
    for (const key of ["ca", "cert", "key"] as const) files[key] &&= expandPath(files[key], dirname(path));
  }
  return config;
}

function readPort(text: string, source: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new UserError(`${source} is ${JSON.stringify(text)}, but must be a port from 1 to 65535, or 0 for a free one.`);
}

function readHost(text: string, source: string): string {
  const host = text.replace(/^\[(.*)\]$/, "$1");
  if (configSchema.shape.host.safeParse(host).success) return host;
  throw new UserError(
    `${source} is ${JSON.stringify(text)}, but must be an address of this machine with no port, such as 127.0.0.1.`,
  );
}

function readLevel(text: string, source: string): Config["log"]["level"] {
  const levels = configSchema.shape.log.unwrap().shape.level.unwrap().options;
  const level = levels.find((each) => each === text.toLowerCase());
  if (level) return level;
  throw new UserError(`${source} is ${JSON.stringify(text)}, but must be one of: ${levels.join(", ")}.`);
}
