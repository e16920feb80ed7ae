import { type Command, InvalidArgumentError, Option } from "commander";
import type { Job } from "../../load/conduct.js";
import { parseThresholdFlag } from "../../load/metrics/thresholds.js";
import { findConfig, loadPlugins, type Plugins, readSource } from "../../load/plugins/config.js";
import { infraJob, serviceUrlOf } from "../../load/plugins/infra.js";
import { ExitCode } from "../../load/report/results.js";
import { ScriptError } from "../../load/script/faults.js";
import { localJob, type Prepared } from "../../load/script/job.js";
import { prepareImports } from "../../load/script/modules.js";
import { MOST_USERS } from "../../load/script/options.js";
import { type Overrides, planOf } from "../../load/script/plan.js";
import { Runner } from "../../load/script/runner.js";
import { workersJob } from "../../load/workers/job.js";
import { UserError } from "../../platform/errors.js";
import { commaList } from "../admin/values.js";
import { duration, kfunkConfigOption, whole } from "./flags.js";
import { addOutputFlags, finish, type OutputFlags, present, reserveStdout } from "./present.js";

interface Flags extends Overrides, OutputFlags {
  env?: Record<string, string>;
  config?: string;
  serviceUrl?: string[];
  workers?: number;
  workerStagger?: number;
  token?: string;
  local?: boolean;
}

export function defineRun(command: Command): void {
  // No flag has a default here, since only one that was given may beat the script's options.
  command
    .description("Run a load test script")
    .argument("<script>", "a module whose default export has run(ctx, metrics)")
    .option("-u, --vus <n>", "virtual users, on each worker (default: 10)", whole(1, MOST_USERS))
    .option("-d, --duration <s>", "seconds, or a duration like 5m (default: 30)", duration("seconds", 1))
    .option("-i, --iterations <n>", "stop after this many, shared among the users", whole(1, Number.MAX_SAFE_INTEGER))
    .option("--stagger <ms>", "the delay between starting one user and the next", duration("milliseconds"))
    .option("-e, --env <name=value>", "set a variable for the script, also on workers (repeatable)", variable)
    .addOption(kfunkConfigOption())
    .option("--service-url <url>", "run on the workers at this address (repeatable)", commaList)
    .option("--workers <n>", "how many workers run the script (default: one for each address)", whole(1, 1000))
    .option("--worker-stagger <ms>", "the delay between starting one worker and the next", duration("milliseconds"))
    .addOption(new Option("--token <token>", "the workers' token").env("NOLAG_WORKER_TOKEN"))
    .addOption(
      new Option("--local", "run here, although an infrastructure plugin is configured").conflicts("serviceUrl"),
    );
  addOutputFlags(command).action(async (path: string, flags: Flags) => {
    if (flags.json) reserveStdout();
    try {
      await run(path, flags);
    } catch (error) {
      if (!(error instanceof ScriptError)) throw error;
      console.error(`nolag: ${error.message}`);
      await finish("", ExitCode.script);
    }
  });
}

async function run(path: string, flags: Flags): Promise<void> {
  const thresholds = (flags.threshold ?? []).map(parseThresholdFlag);
  Object.assign(process.env, flags.env);
  const [source, config] = [readSource(path), findConfig(flags.config)];
  prepareImports(config ? [source, config] : [source]);
  const runner = new Runner();
  const script = await runner.load(source);
  const prepared = { script, ...planOf(script, flags, thresholds) };
  const plugins = await loadPlugins(config);
  const job = (await distributedJob(prepared, plugins, flags)) ?? localJob(prepared, runner);
  await present(job, flags, plugins.events);
}

async function distributedJob(prepared: Prepared, plugins: Plugins, flags: Flags): Promise<Job | undefined> {
  const infra = flags.local ? undefined : plugins.infra;
  const serviceUrls = flags.serviceUrl ?? [(infra && serviceUrlOf(infra)) ?? []].flat();
  const spread = {
    serviceUrls,
    workers: flags.workers ?? Math.max(1, serviceUrls.length),
    staggerMs: flags.workerStagger ?? 0,
    eventPlugins: plugins.forWorkers,
    env: flags.env ?? {},
    token: flags.token,
  };
  if (infra?.plugin.runDistributed) return infraJob(prepared, infra, spread);
  if (serviceUrls.length > 0) return workersJob(prepared, spread, (url) => infra?.plugin.getAuthHeaders?.(url));
  if (infra) throw new UserError("No workers are deployed yet. Run `nolag load deploy`, or add --local.");
  if (spread.workers > 1)
    throw new UserError("--workers needs --service-url. Start a worker with `nolag load worker`.");
  return undefined;
}

function variable(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value = ""] = text.match(/^([^=]+)=(.*)$/s) ?? [];
  if (name) return { ...earlier, [name]: value };
  throw new InvalidArgumentError("It must be NAME=VALUE.");
}
