import { writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import { expect, onTestFinished } from "vitest";
import { startLine } from "../../../bench/support/line.js";
import { startTestHub } from "../../support/hub.js";
import { connectRaw } from "../../support/mqtt.js";
import { freePort, startHubProcess, startProcess } from "../../support/processes.js";
import { program } from "../../support/programs.js";
import { restOf } from "../../support/rest.js";
import { scratchDir } from "../../support/scratch.js";

export const numbers = (count: number, from = 0) => Array.from({ length: count }, (_, index) => String(from + index));

export async function lineTo(port: number, scheme = "mqtt") {
  const line = await startLine(port);
  onTestFinished(line.close);
  return Object.assign(line, { url: `${scheme}://127.0.0.1:${line.port}` });
}

/** A hub with one uplink, and an MQTT 5 device on it. */
export async function startSite(uplink, config = {}) {
  const hub = await startTestHub({ config: { ...config, uplinks: [{ name: "up", ...uplink }] } });
  const { token } = hub.actor();
  return { ...hub, token, device: await connectRaw(hub, token, { version: 5 }) };
}

/** A hub that can be killed. Anyone may use it, so that it needs no tokens. */
export function startKillable(config, dataDir = scratchDir(), args = []) {
  const anonymous = { permissions: [{ topic: "#", access: "pubSub" }] };
  writeFileSync(join(dataDir, "config.yaml"), JSON.stringify({ anonymous, ...config }));
  return startHubProcess("broker", { dataDir, args });
}

const statusOf = async (hub) => (await restOf(hub)("GET", "/v1/uplinks")).body[0];
export const until = (hub, status) => expect.poll(() => statusOf(hub), { timeout: 60_000 }).toMatchObject(status);
export const drained = (hub) => until(hub, { state: "connected", backlog: 0 });
export const failing = (hub, text: RegExp) => until(hub, { lastError: { message: expect.stringMatching(text) } });

/** Publishes all at once at QoS 1, and waits for every acknowledgement. */
export async function publishAll(client, topic: string, payloads: string[]) {
  client.send(...payloads.map((payload) => ({ cmd: "publish", topic, payload, qos: 1, messageId: client.id() })));
  for (const _ of payloads) expect((await client.next("puback")).reasonCode ?? 0).toBeLessThan(0x80);
}

export async function startMosquitto(settings: string[] = []) {
  const [port, file] = [await freePort(), join(scratchDir(), "mosquitto.conf")];
  const base = [`listener ${port} 127.0.0.1`, `user ${userInfo().username}`, "allow_anonymous true"];
  writeFileSync(file, `${[...base, "max_queued_messages 100000", ...settings].join("\n")}\n`);
  await startProcess(program("mosquitto"), ["-c", file]).waitFor(/ running/);
  return { ports: { mqtt: port }, url: `mqtt://127.0.0.1:${port}` };
}

export async function startNats(settings = {}, earlier?: { port: number; folder: string }) {
  const { port, folder } = earlier ?? { port: await freePort(), folder: scratchDir() };
  const all = { server_name: `n${port}`, listen: `127.0.0.1:${port}`, jetstream: { store_dir: folder }, ...settings };
  writeFileSync(join(folder, "nats.conf"), JSON.stringify(all, null, 2));
  const server = startProcess(program("nats-server"), ["-c", join(folder, "nats.conf")]);
  await server.waitFor(/Server is ready/);
  return { ...server, port, folder, name: all.server_name, url: `nats://127.0.0.1:${port}` };
}

export async function connectNats({ port }: { port: number }) {
  const connection = await connect({ servers: `127.0.0.1:${port}`, reconnect: false });
  onTestFinished(() => connection.close());
  const api = await jetstreamManager(connection, { checkAPI: false });
  /** All that the stream holds. */
  async function stored() {
    const count = (await api.streams.info("NOLAG")).state.messages;
    const consumer = await api.jetstream().consumers.get("NOLAG");
    const found = [];
    for await (const message of await consumer.fetch({ max_messages: count })) found.push(message);
    return found;
  }
  return { api, stored, publish: (subject, text) => api.jetstream().publish(subject, text) };
}
