import type { AgentConfig } from "../platform/config/agent.js";
import type { Logger } from "../platform/log.js";

/** A driver only finds and reads. The agent schedules, times out, retries, calibrates and delivers. */
export interface Driver {
  name: string;
  /** Its sensors never change, so `find` is not called again once it has succeeded. */
  fixed?: boolean;
  /** Lists what is there now, every few seconds. It opens nothing: a sensor that is already known is discarded. */
  find(context: DriverContext): Sensor[] | Promise<Sensor[]>;
}

export interface DriverContext {
  /** The folder that holds sys/, proc/ and dev/. */
  root: string;
  config: AgentConfig;
  /** A user's driver gets the `options` of its entry in the configuration. */
  options: Record<string, unknown>;
  /** Where a driver may keep a file. It may not exist. */
  dataDir: string;
  /** True under `nolag agent read`, which must not drive an output or change stored state. */
  readOnly: boolean;
  log: Logger;
  /** Reads a file that may be slow or hang, in a helper process. */
  readFile(path: string, signal: AbortSignal): Promise<string>;
}

export interface Sensor {
  /** The start of its stream ids, the same after every reboot. */
  id: string;
  label?: string;
  /** Where it is reached now. When this changes, the sensor replaces the known one with its id. */
  source?: string;
  /** What it measures, where that is known before a read: a fault can then name the streams that it affects. */
  channels?: Channel[];
  /** How long a read may take; 3,000 if absent. */
  timeoutMs?: number;
  /** Takes one set of readings. Throwing makes all of its streams unavailable. */
  read?(request: ReadRequest): Reading[] | Promise<Reading[]>;
  /** For a device that speaks when it likes: called once, to report until `close`. */
  watch?(reporter: Reporter): void;
  outputs?: Output[];
  close?(): void | Promise<void>;
}

export interface Channel {
  /** The end of its stream id. */
  name: string;
  label?: string;
  unit?: string;
  tags?: Record<string, string>;
  /** Its 1 and 0 mean on and off. */
  binary?: boolean;
}

export type Reading = Channel & ({ value: number } | { fault: string });

export interface ReadRequest {
  /** Aborted when the time is up. */
  signal: AbortSignal;
  /** Whether a channel is due. Skipping the others is only an economy. */
  wants(channel: string): boolean;
}

export interface Reporter {
  /** Urgent readings are sent at once, and others with the next round. */
  readings(readings: Reading[], options?: { urgent?: boolean }): void;
  /** Makes all of the sensor's streams unavailable, each until its next reading. */
  fault(reason: string): void;
}

/** Something that the agent's tools may set. */
export interface Output {
  /** The channel that reports it. */
  name: string;
  approve?: boolean;
  /** Throws if the value cannot be set, so that nobody is asked to approve it. */
  check?(value: number): void;
  /** Once `signal` has aborted, the caller has been told of a failure, so nothing may be started. */
  set(value: number, signal: AbortSignal): void | Promise<void>;
}
