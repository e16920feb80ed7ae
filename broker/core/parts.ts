import type { Limits } from "../../platform/config/limits.js";
import type { MessageLog } from "../store/message-log.js";
import type { SteadyClock } from "./clock.js";
import type { Gate } from "./gate.js";
import type { Incidents } from "./incidents.js";

/** Totals since the start. Bytes are those of payloads. */
export interface Counters {
  received: number;
  receivedBytes: number;
  sent: number;
  sentBytes: number;
  dropped: number;
}

/** What the pieces of the core share. */
export interface Parts {
  limits: Limits;
  gate: Gate;
  clock: SteadyClock;
  messageLog: MessageLog;
  incidents: Incidents;
  counters: Counters;
}
