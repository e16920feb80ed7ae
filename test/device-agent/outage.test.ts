import { expect, test } from "vitest";
import { startCli, startHubProcess } from "../support/processes.js";
import { restOf } from "../support/rest.js";
import { counting, fillSpool, spooledIn, upTo } from "./support/running.js";
import { plant } from "./support/tree.js";

const OLD = 50_000;

test("after a long outage, with kill -9 on both sides, history has every reading once, at its time", async () => {
  let hub = await startHubProcess("broker");
  const rest = restOf(hub);
  const { accessToken } = (await rest("POST", "/v1/actors", { name: "shed" })).body;
  const args = ["--mqtt-port", hub.ports.mqtt, "--http-port", hub.ports.http];
  const restartHub = async () => {
    hub = await startHubProcess("broker", { dataDir: hub.dataDir, args });
  };
  const data = plant({ limit: 20 });
  plant({ "config.yaml": JSON.stringify({ agent: counting(data) }) }, data);
  const url = `mqtt://127.0.0.1:${hub.ports.mqtt}`;
  const startAgent = () => startCli(["agent", "--url", url, "--token", accessToken, "--data", data, "--root", data]);
  const history = async (stream: string, query: string) =>
    (await rest("GET", `/v1/panels/shed/streams/${stream}/history?from=-3d&${query}`)).body.series?.[0];
  const stored = async (stream: string) =>
    ((await history(stream, "resolution=hour"))?.count ?? []).reduce((sum, count) => sum + count, 0);

  // The hub dies in full flow, and then the agent, with the rest in its spool.
  let agent = startAgent();
  await expect.poll(() => stored("count")).toBeGreaterThan(3);
  await hub.stop("SIGKILL");
  plant({ limit: 30 }, data);
  await expect.poll(() => spooledIn(data).at(-1)).toBe(30);
  await agent.stop("SIGKILL");
  const timeOf = fillSpool(data, OLD);

  // Each dies again while the spool drains.
  await restartHub();
  agent = startAgent();
  await expect.poll(() => stored("old"), { interval: 5 }).toBeGreaterThan(0);
  await agent.stop("SIGKILL");
  await expect.poll(async () => (await rest("GET", "/v1/panels/shed")).body.online).toBe(false);
  const before = Math.min(OLD - 1, await stored("old"));
  plant({ limit: 40 }, data);
  agent = startAgent();
  await expect.poll(() => stored("old"), { interval: 5 }).toBeGreaterThan(before);
  await hub.stop("SIGKILL");
  await restartHub();

  await expect.poll(() => stored("count")).toBeGreaterThanOrEqual(40);
  await expect.poll(() => stored("old")).toBeGreaterThanOrEqual(OLD);
  await expect.poll(() => spooledIn(data).length).toBe(0);
  expect((await history("count", "resolution=raw")).avg).toEqual(upTo(40));
  const old = await history("old", "resolution=raw");
  expect(old.avg.join()).toBe(upTo(OLD).join());
  expect(old.timestamps.join()).toBe(upTo(OLD).map(timeOf).join());
  expect(await stored("old")).toBe(OLD);
  expect((await rest("GET", "/v1/panels/shed")).body.online).toBe(true);
}, 300_000);
