import { UserError } from "../../platform/errors.js";
import type { Job, Run } from "../conduct.js";
import type { PluginEntry } from "../plugins/types.js";
import type { Outcome } from "../report/results.js";
import { describeJob, type Prepared } from "../script/job.js";
import { Merger } from "./merger.js";
import { type Assignment, TOKEN_HEADER } from "./protocol.js";
import { RemoteWorker } from "./remote.js";

/** Over which workers a run is spread. */
export interface Spread {
  serviceUrls: string[];
  workers: number;
  staggerMs: number;
  eventPlugins: PluginEntry[];
  env: Record<string, string>;
  token?: string;
}

export type AuthHeaders = (serviceUrl: string) => Promise<Record<string, string>> | undefined;

export async function workersJob(prepared: Prepared, spread: Spread, authHeaders: AuthHeaders): Promise<Job> {
  const services = await Promise.all(
    spread.serviceUrls.map(async (text) => {
      if (!/^https?:\/\//.test(text) || !URL.canParse(text)) {
        throw new UserError(`--service-url ${text} is not a worker's address. Write it as http://HOST:8090.`);
      }
      return {
        url: new URL(text),
        headers: { ...(spread.token && { [TOKEN_HEADER]: spread.token }), ...(await authHeaders(text)) },
      };
    }),
  );
  const places = Array.from({ length: spread.workers }, (_, index) => services[index % services.length] ?? []).flat();
  return { ...describeJob(prepared, spread.workers), perform: (run) => perform(prepared, spread, places, run) };
}

async function perform(
  { script, plan }: Prepared,
  { staggerMs, env, eventPlugins }: Spread,
  places: { url: URL; headers: Record<string, string> }[],
  { signal, warmupMs, accept }: Run,
): Promise<Outcome> {
  const merger = new Merger(places.length, accept);
  let preparing = places.length;
  const workers: RemoteWorker[] = places.map(({ url, headers }, index) => {
    const share = { index, of: places.length, delayMs: index * staggerMs };
    const source = { name: script.name, text: script.source.text };
    const assignment: Assignment = { type: "prepare", script: source, plan, share, warmupMs, env, eventPlugins };
    return new RemoteWorker(url, headers, assignment, {
      // They start together, so that their seconds line up, and no load is sent if one of them cannot take part.
      ready() {
        if (--preparing === 0) for (const worker of workers) worker.start();
      },
      interval: (toMs, warmup, tally) => merger.add(index, toMs, warmup, tally),
    });
  });
  const stop = () => {
    for (const worker of workers) worker.stop();
  };
  signal.addEventListener("abort", stop);
  const endings = await Promise.all(
    workers.map(async (worker, index) => {
      const ending = await worker.ended;
      merger.end(index);
      if ("failure" in ending) stop();
      return ending;
    }),
  );
  const failures = endings.flatMap((ending) => ("failure" in ending ? ending.failure : []));
  if (preparing > 0 && failures.length > 0) throw new UserError(failures.join("\n"));
  const finished = endings.filter((ending) => "users" in ending);
  const warnings = finished.flatMap((ending) => ending.warnings);
  return { totalVUs: finished.reduce((sum, { users }) => sum + users, 0), failures, warnings };
}
