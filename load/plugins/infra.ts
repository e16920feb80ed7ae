import { existsSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { z } from "zod";
import { readTextFile } from "../../platform/config/text-file.js";
import { messageOf, UserError } from "../../platform/errors.js";
import type { Job, Run } from "../conduct.js";
import { Tally } from "../metrics/tally.js";
import type { Outcome } from "../report/results.js";
import { describeJob, type Prepared } from "../script/job.js";
import type { Spread } from "../workers/job.js";
import type { Infra } from "./config.js";
import type { DistributedOptions, PluginEntry } from "./types.js";

const deployed = z.object({ serviceUrl: z.string() });
const returned = z.object({
  totalDurationMs: z.number(),
  vus: z.array(
    z.object({
      timers: z.record(z.string(), z.array(z.number())).default({}),
      counters: z.record(z.string(), z.number()).default({}),
      iterations: z.number().default(0),
      errors: z.array(z.string()).default([]),
    }),
  ),
});

export async function deploy(infra: Infra, eventPlugins: readonly PluginEntry[]): Promise<string> {
  const options = { ...infra.entry.config, eventPluginPackages: eventPlugins.map(({ name }) => name) };
  const { data } = deployed.safeParse(await call(infra, "deploy", options));
  if (!data) throw new UserError(`The plugin ${infra.entry.name} must return { serviceUrl } from deploy.`);
  writeFileSync(memoPath(infra), `${data.serviceUrl}\n`);
  return data.serviceUrl;
}

export async function tearDown(infra: Infra): Promise<void> {
  await call(infra, "teardown", { ...infra.entry.config, serviceUrl: serviceUrlOf(infra) });
  rmSync(memoPath(infra), { force: true });
}

/** From the plugin's settings, or else from the last deploy. */
export function serviceUrlOf(infra: Infra): string | undefined {
  const set = deployed.safeParse(infra.entry.config).data?.serviceUrl;
  return set ?? (existsSync(memoPath(infra)) ? readTextFile(memoPath(infra)).trim() : undefined);
}

/** A run that the plugin carries out. Its contract has room only for a number of users and a duration. */
export function infraJob(prepared: Prepared, infra: Infra, spread: Spread): Job {
  const [scenario, ...others] = prepared.plan.scenarios;
  if (scenario?.executor !== "constant-vus" || scenario.exec || others.length > 0) {
    throw new UserError(
      `The plugin ${infra.entry.name} runs only a constant number of users. Give --vus and --duration, or --local.`,
    );
  }
  const options = {
    serviceUrl: spread.serviceUrls[0],
    script: prepared.script.source.text,
    workers: spread.workers,
    vusPerWorker: scenario.vus,
    duration: scenario.duration / 1000,
    staggerMs: prepared.plan.staggerMs,
    workerStaggerMs: spread.staggerMs,
    eventPlugins: spread.eventPlugins,
  };
  return {
    ...describeJob(prepared, spread.workers),
    perform: (run) => perform(infra, { ...options, onProgress: run.say }, run),
  };
}

async function perform(infra: Infra, options: DistributedOptions, run: Run): Promise<Outcome> {
  if (run.warmupMs > 0) throw new UserError("A plugin's samples carry no times, so --warmup cannot be used with it.");
  const interrupted = new Promise((resolve) => run.signal.addEventListener("abort", resolve));
  const answer = await Promise.race([call(infra, "runDistributed", options), interrupted]);
  if (run.signal.aborted)
    return { totalVUs: 0, failures: ["The plugin's workers may still be running, and gave no figures."] };
  const { data } = returned.safeParse(answer);
  if (!data)
    throw new UserError(`The plugin ${infra.entry.name} must return { vus, totalDurationMs } from runDistributed.`);
  const tally = new Tally();
  const failed = tally.open("iteration_failed", "rate");
  for (const { timers, counters, iterations, errors } of data.vus) {
    for (const [name, samples] of Object.entries(timers)) for (const ms of samples) tally.open(name, "trend").add(ms);
    for (const [name, total] of Object.entries({ ...counters, iterations })) tally.open(name, "counter").add(total);
    for (const text of errors) tally.note("error", text);
    failed.count += Math.max(iterations, errors.length);
    failed.sum += errors.length;
  }
  const expected = options.workers * options.vusPerWorker;
  const short = `The plugin ${infra.entry.name} returned ${data.vus.length} of ${expected} users: a worker may be lost.`;
  if (data.vus.length < expected) tally.note("warning", short);
  run.accept({ fromMs: 0, toMs: data.totalDurationMs, warmup: false, tally });
  return { totalVUs: data.vus.length };
}

async function call({ plugin, entry }: Infra, method: "deploy" | "teardown" | "runDistributed", options: object) {
  const work = plugin[method];
  if (!work) throw new UserError(`The plugin ${entry.name} has no ${method}.`);
  try {
    return await Reflect.apply(work, plugin, [options]);
  } catch (error) {
    throw new UserError(`The plugin ${entry.name} failed in ${method}: ${messageOf(error)}`);
  }
}

function memoPath({ configPath }: Infra): string {
  return join(dirname(configPath), ".kfunk-service-url");
}
