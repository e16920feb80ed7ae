import type { Config } from "../../platform/config/schema.js";
import type { LogOptions } from "../../platform/log.js";

/** What the supervisor sends to each new Node-RED process. The key travels this way so that no flow inherits it. */
export type Launch = Config["nodeRed"] & {
  userDir: string;
  host?: string;
  adminKey: string;
  log: Pick<LogOptions, "level" | "json">;
};

/** Its answer: the port on which it listens, or why it cannot. */
export type Report = { port: number } | { fault: string };
