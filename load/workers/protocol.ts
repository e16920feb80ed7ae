// What a run and its workers say to each other: JSON, on one WebSocket for each worker. One socket, not several
// requests, so that a load balancer cannot send the stop to another machine than the start.
import type { PackedTally } from "../metrics/tally.js";
import type { PluginEntry } from "../plugins/types.js";
import type { Plan } from "../script/plan.js";
import type { Share } from "../script/runner.js";

export const RUN_PATH = "/v1/run";
/** Authorization is left for a cloud's own gateway. */
export const TOKEN_HEADER = "x-nolag-worker-token";
export const MOST_BYTES = 16 * 1024 * 1024;
export const HEARTBEAT_MS = 2000;
export const SILENCE_MS = 20_000;

export interface Assignment {
  type: "prepare";
  script: { name: string; text: string };
  plan: Plan;
  share: Share;
  warmupMs: number;
  env: Record<string, string>;
  eventPlugins: PluginEntry[];
}

export type Order = Assignment | { type: "start" } | { type: "stop" };

export type Report =
  | { type: "hello"; host: string }
  | { type: "ready" }
  | { type: "interval"; toMs: number; warmup: boolean; tally: PackedTally }
  | { type: "done"; users: number; warnings: string[] }
  | { type: "failed"; reason: string };
