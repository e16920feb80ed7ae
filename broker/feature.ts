import type { Config } from "../platform/config/schema.js";
import type { Logger } from "../platform/log.js";
import type { Db } from "../platform/sqlite.js";
import type { Access } from "./access/access.js";
import type { Core } from "./core/core.js";
import type { Certificates } from "./hub/certificates.js";
import type { Ports } from "./hub/ports.js";
import type { Web } from "./hub/web.js";

/** Something that the owner should know about, shown in the portal while it holds. */
export interface Warning {
  message: string;
  since: number;
}

/** What a feature is given. */
export interface Hub {
  config: Config;
  log: Logger;
  dataDir: string;
  core: Core;
  access: Access;
  /** The traffic file, for reading what has been committed. All writes go through `core.gate`. */
  traffic: Db;
  /** The identity file, for settings that change rarely. A write is on disk when it returns. */
  identity: Db;
  web: Web;
  certificates: Certificates | undefined;
  ports: Ports;
  /** By a name of the feature's choosing. */
  warnings: Map<string, Warning>;
  /** Node-RED's port, while it runs beside the hub. */
  nodeRed(): number | undefined;
  /** What another feature offers. It is started first, if it has not been. */
  use<Service>(feature: Feature<Service>): Promise<Service>;
  /** Runs once every feature has started, in the order given; ports open last. */
  onReady(callback: () => void | Promise<void>): void;
  /** Runs when the hub stops, in reverse order: after clients are gone, and before the last commit. */
  onStop(callback: () => void | Promise<void>): void;
}

/** A door or a feature. To add one, write it in a folder of its own and list it in features.ts. */
export interface Feature<Service = unknown> {
  /** Its tables' version is stored under this name, so it never changes. */
  name: string;
  /** Its migrations of the traffic file and of the identity file, as SQL, in order. */
  traffic?: readonly string[];
  identity?: readonly string[];
  start(hub: Hub): Service | Promise<Service>;
}
