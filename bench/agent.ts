// The agent's memory and CPU with 50 streams at 1 Hz, beside collectd and a bare Node process; and a spool's drain.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { systemClock } from "../device-agent/clock.js";
import { Spool } from "../device-agent/delivery/spool.js";
import { builtFile } from "../platform/package.js";
import type { StreamHistory } from "../sdk/protocol/dash-rest.js";
import { megabytes, quick, verdict, whole } from "./support/figures.js";
import { RawMqtt } from "./support/raw-mqtt.js";
import { residentBytes, scratchFolder, startHubServer } from "./support/servers.js";

const [WARM_SECONDS, SECONDS, BACKLOG] = quick ? [3, 5, 50_000] : [10, 30, 1_000_000];
const [CHIPS, CHANNELS] = [10, 5];
const STREAMS = CHIPS * CHANNELS;

const hub = await startHubServer();
const children: ChildProcess[] = [];
process.on("exit", () => children.map((child) => child.kill("SIGKILL")));

function start(command: string, args: string[]): ChildProcess {
  const child = spawn(command, args, { stdio: "ignore", env: { PATH: `${process.env.PATH}:/usr/sbin` } });
  children.push(child.on("error", () => {}));
  return child;
}

function startAgent(panel: string, root: string, data: string): ChildProcess {
  const flags = ["--url", `mqtt://127.0.0.1:${hub.port}`, "--token", hub.token, "--panel", panel, "--interval", "1"];
  return start(process.execPath, [builtFile("cli/main.js"), "agent", ...flags, "--root", root, "--data", data]);
}

/** Ten hwmon chips of five channels. Gives the files that hold their readings. */
function plantSensors(root: string): string[] {
  return Array.from({ length: STREAMS }, (_, index) => {
    const chip = Math.floor(index / CHANNELS);
    const folder = join(root, `sys/class/hwmon/hwmon${chip}`);
    const file = join(folder, `temp${(index % CHANNELS) + 1}_input`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "name"), `chip${chip}\n`);
    writeFileSync(file, `${20_000 + 37 * index}\n`);
    return file;
  });
}

function startCollectd(files: string[]): ChildProcess {
  const folder = scratchFolder();
  const table = (file: string, index: number) =>
    `<Table "${file}">\nInstance "s${index}"\nSeparator " "\n<Result>\nType temperature\nValuesFrom 0\n</Result>\n</Table>`;
  const publish = `Host "127.0.0.1"\nPort "${hub.port}"\nUser "bench"\nPassword "${hub.token}"\nQoS 1`;
  const lines = [
    `Hostname "bench"\nFQDNLookup false\nBaseDir "${folder}"\nPIDFile "${folder}/pid"\nInterval 1`,
    `LoadPlugin table\n<Plugin table>\n${files.map(table).join("\n")}\n</Plugin>`,
    `LoadPlugin mqtt\n<Plugin mqtt>\n<Publish "hub">\n${publish}\n</Publish>\n</Plugin>\n`,
  ];
  writeFileSync(join(folder, "collectd.conf"), lines.join("\n"));
  return start("collectd", ["-f", "-C", join(folder, "collectd.conf")]);
}

/** A process and its helpers. */
function family(pid: number): number[] {
  const below = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);
  return [pid, ...below.flatMap((child) => family(Number(child)))];
}

const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);
const memoryOf = ({ pid = 0 }: ChildProcess): number => sum(family(pid).map(residentBytes));

/** From the scheduler's nanoseconds, since clock ticks are too coarse for a process that mostly sleeps. */
function cpuSecondsOf({ pid = 0 }: ChildProcess): number {
  const threads = family(pid).flatMap((each) =>
    readdirSync(`/proc/${each}/task`).map((id) => `/proc/${each}/task/${id}`),
  );
  return sum(threads.map((thread) => Number.parseInt(readFileSync(`${thread}/schedstat`, "utf8"), 10))) / 1e9;
}

async function countMessages(topic: string): Promise<() => number> {
  let count = 0;
  await (await RawMqtt.connect(hub, { onMessage: () => count++ })).subscribe([topic], 0);
  return () => count;
}

async function steadyState(): Promise<void> {
  const root = scratchFolder();
  const files = plantSensors(root);
  const bare = `setInterval(() => ${JSON.stringify(files)}.map((file) => fs.readFileSync(file, "utf8")), 1000)`;
  const all = [
    { name: "nolag agent", child: startAgent("steady", root, root), heard: await countMessages("dash/steady/metrics") },
    { name: "collectd", child: startCollectd(files), heard: await countMessages("collectd/#") },
    { name: "bare Node, only reading", child: start(process.execPath, ["-e", bare]), heard: () => 0 },
  ];
  await sleep(WARM_SECONDS * 1000);
  const running = all.filter(({ child }) => child.pid !== undefined && child.exitCode === null);
  const runs = running.map((each) => ({ ...each, cpu: cpuSecondsOf(each.child), before: each.heard(), peak: 0 }));
  for (let second = 0; second < SECONDS; second++) {
    await sleep(1000);
    for (const run of runs) run.peak = Math.max(run.peak, memoryOf(run.child));
  }
  console.log(`${STREAMS} streams at 1 Hz for ${SECONDS} s, with helper processes`);
  for (const { name, child, cpu, heard, before, peak } of runs) {
    const percent = (100 * (cpuSecondsOf(child) - cpu)) / SECONDS;
    const rate = (heard() - before) / SECONDS;
    const met = peak < 75e6 && percent < 2 && rate >= STREAMS * (1 - 1.5 / SECONDS);
    const judged = child === all[0]?.child ? verdict(met, "75 MB and 2%") : "";
    const figures = `${megabytes(peak).padStart(9)}  ${percent.toFixed(2)}% of a core  ${rate.toFixed(0).padStart(3)} readings/s`;
    console.log(`  ${name.padEnd(24)}${figures}  ${judged}`.trimEnd());
    await Promise.all([once(child, "exit"), child.kill()]);
  }
  for (const { name } of all.filter((each) => !running.includes(each))) console.log(`  ${name} did not run`);
}

function fillSpool(data: string): void {
  mkdirSync(join(data, "agent"));
  const clock = systemClock(data);
  const spool = new Spool(join(data, "agent/spool.db"), 128e6, clock);
  const first = Date.now() - (BACKLOG / STREAMS) * 1000;
  const roundAt = (round: number) => {
    const points = Array.from({ length: STREAMS }, (_, stream) => ({
      id: `backlog_${(round * STREAMS + stream).toString(36)}`,
      streamId: `bme280.1-00${stream}.temperature`,
      value: Math.round(2000 + 500 * Math.sin(round / 300 + stream)) / 100,
      unit: "°C",
      timestamp: first + round * 1000,
      label: `BME280 (1-00${stream}) temperature`,
    }));
    return { json: JSON.stringify(points), count: STREAMS, bootTime: clock.bootTime() };
  };
  for (let round = 0; round < BACKLOG / STREAMS; round += 500) {
    spool.append(Array.from({ length: 500 }, (_, index) => roundAt(round + index)));
  }
  spool.close();
}

async function storedPoints(): Promise<number> {
  const url = `http://127.0.0.1:${hub.httpPort}/v1/panels/outage/history?from=-2d&resolution=hour`;
  const response = await fetch(url, { headers: { authorization: `Bearer ${hub.adminKey}` } });
  const streams: StreamHistory[] = response.ok ? await response.json() : [];
  return sum(streams.flatMap(({ series }) => series.flatMap(({ count }) => count)));
}

async function drain(): Promise<void> {
  const data = scratchFolder();
  fillSpool(data);
  const began = performance.now();
  const agent = startAgent("outage", data, data);
  let [stored, peak] = [0, 0];
  while (stored < BACKLOG && performance.now() - began < 125_000) {
    await sleep(500);
    stored = await storedPoints();
    // Until the first points arrive, the process that checks the configuration may still be ending.
    if (stored > 0) peak = Math.max(peak, memoryOf(agent));
  }
  const seconds = (performance.now() - began) / 1000;
  console.log(`A spool of ${whole(BACKLOG)} readings, into the hub's history`);
  const judged = verdict(stored === BACKLOG && seconds < 120, "a million in 120 s");
  console.log(`  ${whole(stored)} stored in ${seconds.toFixed(1)} s, with the agent at ${megabytes(peak)}  ${judged}`);
}

await steadyState();
await drain();
process.exit(0);
