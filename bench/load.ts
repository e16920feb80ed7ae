// What one load generator can do: its HTTP rate beside wrk and autocannon, and a fleet of 5,000 devices.
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Results } from "../load/report/results.js";
import { codeOf } from "../platform/errors.js";
import { builtFile } from "../platform/package.js";
import { interleaved, megabytes, quick, verdict, whole } from "./support/figures.js";
import { freePort, residentBytes, scratchFolder, startHubServer, startServer } from "./support/servers.js";

const CONNECTIONS = "32";
const SECONDS = quick ? "1" : "4";
const DEVICES = quick ? 200 : 5000;

const WITH_FETCH = "export default async () => (await fetch(process.env.URL)).text();";
const WITH_HTTP = `import { Agent, get } from "node:http";
const { hostname, port } = new URL(process.env.URL);
const options = { hostname, port, agent: new Agent({ keepAlive: true }) };
const request = () => new Promise((done, fail) => get(options, (r) => r.resume().on("end", done)).on("error", fail));
export default (ctx, metrics) => metrics.measure("get", request);`;

const run = promisify(execFile);
const folder = scratchFolder();

/** Gives the results, also of a run that crossed a threshold, and the most memory that the generator took. */
async function load(args: string[]): Promise<{ results: Results; peakBytes: number }> {
  const running = run(process.execPath, [builtFile("cli/main.js"), "load", ...args, "--json", "--quiet"], {
    cwd: folder,
  });
  let peakBytes = 0;
  const watch = setInterval(() => {
    peakBytes = Math.max(peakBytes, residentBytes(running.child.pid ?? 0) || 0);
  }, 500);
  running.child.on("exit", () => clearInterval(watch));
  const { stdout } = await running.catch((error) => (error.code === 99 ? error : Promise.reject(error)));
  return { results: JSON.parse(stdout), peakBytes };
}

async function scriptRate(script: string, url: string): Promise<number> {
  writeFileSync(join(folder, "script.js"), script);
  const { results } = await load(["run", "script.js", "-u", CONNECTIONS, "-d", SECONDS, "-e", `URL=${url}`]);
  if (results.errorRate > 0) throw new Error(`Requests failed: ${results.errors[0]}`);
  return results.throughput;
}

async function wrkRate(url: string): Promise<number> {
  const { stdout } = await run("wrk", ["-t", "1", "-c", CONNECTIONS, "-d", SECONDS, url]).catch((error) => {
    throw codeOf(error) === "ENOENT" ? new Error("Cannot run wrk. Install Debian's package of that name.") : error;
  });
  return Number(stdout.match(/Requests\/sec:\s*([\d.]+)/)?.[1]);
}

async function autocannonRate(url: string): Promise<number> {
  const program = createRequire(import.meta.url).resolve("autocannon");
  const { stdout } = await run(process.execPath, [program, "-j", "-c", CONNECTIONS, "-d", SECONDS, url]);
  const { requests, duration } = JSON.parse(stdout);
  return requests.total / duration;
}

async function httpRates(): Promise<void> {
  const port = await freePort();
  const code = `http.createServer((_, response) => response.end("ok")).listen(${port}, "127.0.0.1")`;
  const server = await startServer("The HTTP server", process.execPath, ["-e", code], port);
  const url = `http://127.0.0.1:${port}/`;
  const rates = await interleaved(quick ? 1 : 3, {
    wrk: () => wrkRate(url),
    autocannon: () => autocannonRate(url),
    "nolag load, node:http": () => scriptRate(WITH_HTTP, url),
    "nolag load, fetch": () => scriptRate(WITH_FETCH, url),
  });
  console.log(`HTTP requests a second from one thread, on ${CONNECTIONS} connections to one Node server`);
  for (const [name, rate] of Object.entries(rates)) console.log(`  ${name.padEnd(24)}${whole(rate).padStart(8)}`);
  await server.stop();
}

async function fleet(): Promise<void> {
  const hub = await startHubServer();
  const target = ["--url", `mqtt://127.0.0.1:${hub.port}`, `--token=${hub.token}`];
  const { results, peakBytes } = await load([
    "fleet",
    ...target,
    "--devices",
    `${DEVICES}`,
    "--duration",
    quick ? "3" : "25",
  ]);
  const { totalVUs, counters, timers, gauges } = results;
  const held = totalVUs === DEVICES && counters.connections_lost === 0 && counters.messages_lost === 0;
  console.log(`One generator process, each device sending one QoS 1 message a second`);
  console.log(`  ${whole(totalVUs)} devices at once, ${verdict(held, `${whole(DEVICES)} with nothing lost`)}`);
  console.log(
    `  ${whole(results.totalIterations)} messages, ${counters.messages_lost} lost, p95 ${timers.message_latency?.p95} ms`,
  );
  console.log(
    `  generator: at most ${megabytes(peakBytes)}, and ${whole(100 * (gauges.generator_busy?.max ?? 0))}% busy`,
  );
  for (const warning of results.warnings) console.log(`  ${warning}`);
  await hub.stop();
}

await httpRates();
await fleet();
