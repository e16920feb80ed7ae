import { readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { MetricPoint } from "../../sdk/protocol/dash.js";
import type { StreamHistory } from "../../sdk/protocol/dash-rest.js";
import { RawMqtt } from "../support/raw-mqtt.js";
import { freePort, type HubServer, scratchFolder, startHubServer, startServer } from "../support/servers.js";

/** A store of points, driven as its users would drive it. */
export interface Store {
  pid: number;
  /** Resolves once the points are acknowledged as stored. */
  write(points: MetricPoint[]): Promise<void>;
  /** Asks for about 1,000 buckets with mean, min, max and count, and gives how many points they cover. */
  chart(streamId: string, from: number, to: number): Promise<number>;
  /** Stops it, and gives the size of its files. */
  stop(): Promise<number>;
}

export async function startHubStore(): Promise<Store & { hub: HubServer }> {
  const hub = await startHubServer();
  const client = await RawMqtt.connect(hub);
  const waiting: (() => void)[] = [];
  client.onPuback = () => waiting.shift()?.();
  return {
    hub,
    pid: hub.pid,
    write(points) {
      client.socket.write(client.packet("dash/bench/metrics", Buffer.from(JSON.stringify(points)), 1));
      return new Promise((resolve) => waiting.push(resolve));
    },
    async chart(streamId, from, to) {
      const url = `http://127.0.0.1:${hub.httpPort}/v1/panels/bench/streams/${streamId}/history?from=${from}&to=${to}`;
      const { series }: StreamHistory = JSON.parse(
        await call(url, { headers: { authorization: `Bearer ${hub.adminKey}` } }),
      );
      return sum(series.flatMap(({ count }) => count));
    },
    async stop() {
      client.close();
      await hub.stop();
      return sizeOf(hub.dataDir);
    },
  };
}

/** Debian's InfluxDB with its defaults, but on loopback, without reporting, and without statistics about itself. */
export async function startInfluxStore(): Promise<Store> {
  const [folder, port] = [scratchFolder(), await freePort()];
  const settings = `reporting-enabled = false
    reporting-disabled = true
    bind-address = "127.0.0.1:${await freePort()}"
    [meta]
    dir = "${folder}/meta"
    [data]
    dir = "${folder}/data"
    wal-dir = "${folder}/wal"
    query-log-enabled = false
    [monitor]
    store-enabled = false
    [http]
    bind-address = "127.0.0.1:${port}"
    log-enabled = false`;
  writeFileSync(join(folder, "influxdb.conf"), settings);
  const server = await startServer("InfluxDB", "influxd", ["-config", join(folder, "influxdb.conf")], port);
  const post = (path: string, body: string | URLSearchParams) =>
    call(`http://127.0.0.1:${port}${path}`, { method: "POST", body });
  await post("/query", new URLSearchParams({ q: "CREATE DATABASE bench" }));
  return {
    pid: server.pid,
    async write(points) {
      const lines = points.map(({ streamId, value, timestamp }) => `${streamId} value=${value} ${timestamp}`);
      await post("/write?db=bench&precision=ms", lines.join("\n"));
    },
    async chart(streamId, from, to) {
      const q = `SELECT count(value), mean(value), min(value), max(value) FROM "${streamId}"
        WHERE time >= ${from}ms AND time <= ${to}ms GROUP BY time(${Math.ceil((to - from) / 1000)}ms) fill(none)`;
      const { results } = JSON.parse(await post("/query?db=bench&epoch=ms", new URLSearchParams({ q })));
      return sum(results[0].series[0].values.map(([, count]: number[]) => count));
    },
    async stop() {
      await server.stop();
      return sizeOf(folder);
    },
  };
}

async function call(url: string, request: RequestInit): Promise<string> {
  const response = await fetch(url, request);
  const text = await response.text();
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${text}`);
  return text;
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

function sizeOf(folder: string): number {
  const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => statSync(join(folder, name)));
  return sum(files.map((file) => (file.isFile() ? file.size : 0)));
}
