import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { builtFile } from "../../platform/package.js";
import type { MetricPoint } from "../../sdk/protocol/dash.js";
import { RawMqtt } from "../support/raw-mqtt.js";
import { scratchFolder, startHubServer } from "../support/servers.js";
import type { Store } from "./stores.js";

const ROUND_MS = 5000;
const ROUNDS_A_DAY = 86_400_000 / ROUND_MS;

/** What a process has sent to storage, by the kernel's count. The file system's own journal is not in it. */
function bytesWritten(pid: number): number {
  return Number(readFileSync(`/proc/${pid}/io`, "utf8").match(/^write_bytes: (\d+)/m)?.[1]);
}

/** Starts a hub and the real agent. Gives one of its rounds, and a function that ends both and gives bytes a day. */
export async function watchRealAgent(): Promise<{ round: MetricPoint[]; finish(): Promise<number> }> {
  const hub = await startHubServer();
  const latest = new Map<string, MetricPoint>();
  const listener = await RawMqtt.connect(hub);
  listener.onMessage = (buffer, start, end) => {
    const point: MetricPoint = JSON.parse(buffer.toString("utf8", start, end));
    latest.set(point.streamId, point);
  };
  await listener.subscribe(["dash/+/metrics"], 0);
  const flags = ["--url", `mqtt://127.0.0.1:${hub.port}`, "--token", hub.token, "--data", scratchFolder()];
  const agent = spawn(process.execPath, [builtFile("cli/main.js"), "agent", ...flags], { stdio: "ignore" });
  process.on("exit", () => agent.kill("SIGKILL"));
  // Rates such as the CPU's appear with the second round.
  await sleep(ROUND_MS + 3000);
  listener.close();
  if (latest.size === 0) throw new Error("The agent sent nothing. Try: nolag agent read");
  const written = () => bytesWritten(hub.pid) + bytesWritten(agent.pid ?? 0);
  const [before, began] = [written(), performance.now()];
  return {
    round: [...latest.values()],
    async finish() {
      // Only whole rounds are counted.
      await sleep(ROUND_MS - ((performance.now() - began) % ROUND_MS));
      const perDay = ((written() - before) / (performance.now() - began)) * 86_400_000;
      agent.kill();
      await Promise.all([once(agent, "exit"), hub.stop()]);
      return perDay;
    },
  };
}

/**
 * Bytes a day for rounds like the agent's, each acknowledged before the next but without the wait between them.
 * Unlike a minute of real time, this takes in the folding of the journal and SQLite's checkpoints.
 */
export async function hoursOfRounds(store: Store, round: MetricPoint[], rounds: number): Promise<number> {
  const before = bytesWritten(store.pid);
  // The rounds share the last hour, so that their ids are stored as live ones are.
  const spacing = Math.floor(3_400_000 / rounds);
  const start = Date.now() - rounds * spacing;
  for (let number = 0; number < rounds; number++) {
    const points = round.map((point, index) => ({
      ...point,
      id: `abcdefgh${(number * round.length + index).toString(36)}`,
      value: Math.round(point.value * (95 + 10 * Math.random())) / 100,
      timestamp: start + number * spacing,
    }));
    await store.write(points);
    // The hub folds on a timer.
    if (number % 256 === 255) await sleep(300);
  }
  return ((bytesWritten(store.pid) - before) / rounds) * ROUNDS_A_DAY;
}
