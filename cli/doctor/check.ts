import { accessSync, constants, existsSync } from "node:fs";
import { dirname } from "node:path";
import type { Config } from "../../platform/config/schema.js";

/** What is being examined. */
export interface Patient {
  dataDir: string;
  configFile?: string;
  config: Config;
  /** The folder that holds sys/, proc/, dev/ and run/. */
  root: string;
}

/** A fault keeps the hub or a configured sensor from working, or puts data at risk; a warning may come to that. */
export type Finding =
  { status: "ok" | "skipped"; message: string } | { status: "warning" | "fault"; message: string; remedy: string };

export type Check = (patient: Patient) => Finding[] | Promise<Finding[]>;

export const ok = (message: string): Finding => ({ status: "ok", message });
export const skipped = (message: string): Finding => ({ status: "skipped", message });
export const warning = (message: string, remedy: string): Finding => ({ status: "warning", message, remedy });
export const fault = (message: string, remedy: string): Finding => ({ status: "fault", message, remedy });

/** The data folder, or before the first start the folder in which it will be made. */
export function nearestFolder(path: string): string {
  return existsSync(path) ? path : nearestFolder(dirname(path));
}

export function mayUse(path: string, mode = constants.R_OK | constants.W_OK): boolean {
  try {
    accessSync(path, mode);
    return true;
  } catch {
    return false;
  }
}
