import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import type { UplinkStatus } from "../../sdk/protocol/uplinks.js";
import { type Line, startLine } from "../support/line.js";
import { RawMqtt } from "../support/raw-mqtt.js";
import * as servers from "../support/servers.js";

export type FarSide = "Mosquitto" | "hub" | "JetStream";

export interface Drained {
  /** Messages a second, from the link's connection until the far side has the last one. */
  rate: number;
  /** For each point: the site's traffic file, with its queue and its history. */
  siteBytes?: number;
  /** What a point takes in the stream, and how many a second a central hub reads from there into its history. */
  stream?: { bytes: number; readRate: number };
}

const TOPIC = "dash/barn/metrics";
const STREAMS = 100;
const LONGEST_MS = 60_000;

/** A hub fills its uplink's queue with dash points while the line is cut, and then the line comes back. */
export async function drainHub(kind: FarSide, count: number, delayMs: number): Promise<Drained> {
  const far = await { Mosquitto: servers.startMosquitto, hub: servers.startHubServer, JetStream: startJetStream }[
    kind
  ]();
  const line = await startLine(far.port, delayMs);
  line.cut();
  const url = `${kind === "JetStream" ? "nats" : "mqtt"}://127.0.0.1:${line.port}`;
  const out = { url, password: far.token, site: "site", out: ["dash/#"], jetstream: { create: true } };
  const filling = await startLinkedHub(out);
  await fill(filling, count);
  // A new start has the backlog only on its disk, and dials without a long pause.
  await filling.stop();
  const siteBytes = statSync(join(filling.dataDir, "traffic.db")).size / count;
  const arrival = kind === "Mosquitto" ? await watch(far, count) : undefined;
  const site = await servers.startHubServer(filling);
  await statusOf(site);
  const rate = await timed(line, count, arrival?.() ?? counted(site, "sent", count));
  await site.stop("SIGKILL");
  line.close();
  const stream = kind === "JetStream" && delayMs === 0 ? await readStream(far, count) : undefined;
  await far.stop("SIGKILL");
  return { rate, siteBytes, stream };
}

/** The same with Mosquitto at both ends, and its own bridge. */
export async function drainBridge(count: number, delayMs: number): Promise<Drained> {
  const far = await servers.startMosquitto();
  const line = await startLine(far.port, delayMs);
  const site = await servers.startMosquitto([
    ...["connection up", `address 127.0.0.1:${line.port}`, "topic dash/# out 1", "cleansession false"],
    ...["bridge_protocol_version mqttv50", "notifications false", "restart_timeout 1"],
  ]);
  while (line.firstUsedAt === undefined) await sleep(20);
  await sleep(300 + 4 * delayMs);
  line.cut();
  await fill(site, count);
  const arrival = await watch(far, count);
  const rate = await timed(line, count, arrival());
  await Promise.all([site.stop("SIGKILL"), far.stop("SIGKILL")]);
  line.close();
  return { rate };
}

/** Opens the line, and times from its first use. */
async function timed(line: Line, count: number, done: Promise<unknown>): Promise<number> {
  Object.assign(line, { open: true, firstUsedAt: undefined });
  const late = sleep(LONGEST_MS, "late", { ref: false });
  if ((await Promise.race([done, late])) === "late") throw new Error(`${count} messages did not arrive in a minute`);
  return (count * 1000) / (performance.now() - (line.firstUsedAt ?? Number.NaN));
}

async function fill(server: servers.Server, count: number): Promise<void> {
  const client = await RawMqtt.connect(server);
  const start = Date.now() - count * 10;
  const point = (index: number): Buffer => {
    const [streamId, value] = [`sensor-${index % STREAMS}`, 20 + (index % 97) / 10];
    return Buffer.from(JSON.stringify({ id: `p-${index}`, streamId, value, unit: "C", timestamp: start + index * 10 }));
  };
  for (let sent = 0; sent < count; sent += 500) {
    let open = Math.min(500, count - sent);
    const packets = Array.from({ length: open }, (_, index) => client.packet(TOPIC, point(sent + index), 1));
    await new Promise<void>((resolve) => {
      client.onPuback = () => void (--open === 0 && resolve());
      client.socket.write(Buffer.concat(packets));
    });
  }
  client.close();
}

/** Subscribes on the far side. What it returns waits for all the messages. */
async function watch(far: servers.Server, count: number): Promise<() => Promise<void>> {
  const client = await RawMqtt.connect(far);
  let seen = 0;
  const all = new Promise<void>((resolve) => {
    client.onMessage = () => void (++seen === count && resolve());
  });
  await client.subscribe(["dash/#"], 0);
  return () => all.then(() => client.close());
}

/** A hub and JetStream acknowledge what they have stored, so the link's own count tells. */
async function counted(hub: servers.HubServer, what: "sent" | "received", count: number): Promise<void> {
  while ((await statusOf(hub))?.[what] !== count) await sleep(50);
}

async function statusOf({ httpPort, adminKey }: servers.HubServer): Promise<UplinkStatus | undefined> {
  const headers = { authorization: `Bearer ${adminKey}` };
  return (await (await fetch(`http://127.0.0.1:${httpPort}/v1/uplinks`, { headers })).json())[0];
}

async function startLinkedHub(uplink: object): Promise<servers.HubServer> {
  const dataDir = servers.scratchFolder();
  writeFileSync(join(dataDir, "config.yaml"), JSON.stringify({ uplinks: [{ name: "up", ...uplink }] }));
  return servers.startHubServer({ dataDir, port: await servers.freePort(), httpPort: await servers.freePort() });
}

async function startJetStream(): Promise<servers.Server> {
  const port = await servers.freePort();
  const args = ["-a", "127.0.0.1", "-p", `${port}`, "-js", "-sd", servers.scratchFolder()];
  return servers.startServer("NATS", "nats-server", args, port);
}

async function readStream({ port }: servers.Server, count: number): Promise<Drained["stream"]> {
  const connection = await connect({ servers: `127.0.0.1:${port}` });
  const { state } = await (await jetstreamManager(connection)).streams.info("NOLAG");
  await connection.close();
  if (state.messages !== count) throw new Error(`The stream holds ${state.messages} messages, not ${count}`);
  const line = await startLine(port);
  line.cut();
  const central = await startLinkedHub({ url: `nats://127.0.0.1:${line.port}`, in: ["dash/#"] });
  const readRate = await timed(line, count, counted(central, "received", count));
  await central.stop("SIGKILL");
  line.close();
  return { bytes: state.bytes / count, readRate };
}
