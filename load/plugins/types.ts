// What kFunk's plugins expect. Durations are in seconds, unless a name says otherwise.
import type { Results } from "../report/results.js";
import type { Sample } from "../report/series-file.js";

export interface TestContext {
  mode: "local" | "distributed";
  vus: number;
  duration: number;
  workers?: number;
  scriptPath?: string;
}

export interface VuMetrics {
  vuId: number;
  timers: Record<string, number[]>;
  counters: Record<string, number>;
  iterations: number;
  errors: string[];
}

export interface EventHooks {
  onTestStart(context: TestContext): unknown;
  onVUStart(vuId: number, totalVUs: number): unknown;
  onVUComplete(vuMetrics: VuMetrics): unknown;
  onProgress(message: string): unknown;
  /** Our addition: each second's figures. */
  onSample(sample: Sample): unknown;
  onTestEnd(context: TestContext, results: Results): unknown;
  destroy(): unknown;
}

export interface EventPlugin extends Partial<EventHooks> {
  name: string;
  type: "event";
}

/** A plugin as the configuration names it. */
export interface PluginEntry {
  name: string;
  config: Record<string, unknown>;
}

export interface DistributedOptions {
  serviceUrl: string | undefined;
  script: string;
  workers: number;
  vusPerWorker: number;
  duration: number;
  staggerMs: number;
  workerStaggerMs: number;
  eventPlugins: PluginEntry[];
  onProgress(message: string): void;
}

export interface InfraPlugin {
  name: string;
  type: "infra";
  deploy?(options: Record<string, unknown>): unknown;
  runDistributed?(options: DistributedOptions): unknown;
  getAuthHeaders?(serviceUrl: string): Promise<Record<string, string>>;
  teardown?(options: Record<string, unknown>): unknown;
  destroy?(): unknown;
}
