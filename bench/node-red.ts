// Messages a second through our out and in nodes, beside Node-RED's own MQTT nodes: one Node-RED, one hub, the same QoS.
import { type EventEmitter, once } from "node:events";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import { builtFile } from "../platform/package.js";
import { interleaved, quick, verdict, whole } from "./support/figures.js";
import { scratchFolder, startHubServer } from "./support/servers.js";

/** Enough messages on their way that neither side waits for a round trip. */
const IN_FLIGHT = 500;
const [ROUNDS, WARM_MS, RUN_MS] = quick ? [1, 200, 500] : [3, 400, 1200];

interface NodeRed {
  init(server: object, settings: object): void;
  start(): Promise<void>;
  stop(): Promise<void>;
  events: EventEmitter;
  hooks: { add(name: string, hook: (event: { destination: { id: string } }) => void): void };
  nodes: { getNode(id: string): { receive(msg: object): void } };
  runtime: { flows: { setFlows(options: object): Promise<unknown> } };
}

const hub = await startHubServer();
const red: NodeRed = createRequire(import.meta.url)("node-red");
red.init(createServer(), {
  userDir: scratchFolder(),
  flowFile: "flows.json",
  nodesDir: builtFile("node-red-nodes"),
  credentialSecret: false,
  httpAdminRoot: false,
  telemetry: { enabled: false },
  logging: { console: { level: "off" } },
});
await Promise.all([once(red.events, "flows:started"), red.start()]);

let count = 0;
let onArrival: (() => void) | undefined;
red.hooks.add("onReceive", ({ destination }) => {
  if (destination.id !== "sink") return;
  count++;
  onArrival?.();
});

let runs = 0;

/** Each message that arrives sends the next, so the figure is what comes all the way through. */
async function measure(config: object, sender: object, receiver: object): Promise<number> {
  const common = { z: "tab", x: 1, y: 1, topic: `bench/run/${++runs}`, connection: "link", broker: "link" };
  const flows = [
    { id: "tab", type: "tab" },
    { id: "link", ...config },
    { id: "out", ...common, ...sender, wires: [] },
    { id: "in", ...common, ...receiver, wires: [["sink"]] },
    { id: "sink", z: "tab", x: 1, y: 1, type: "junction", wires: [[]] },
  ];
  await Promise.all([once(red.events, "flows:started"), red.runtime.flows.setFlows({ flows: { flows } })]);
  const out = red.nodes.getNode("out");
  const send = () => out.receive({ payload: { sensor: "greenhouse", temperature: 21.5, humidity: 60, count } });
  count = 0;
  for (let tries = 0; count === 0; tries++) {
    if (tries > 500) throw new Error("No message came through");
    send();
    await sleep(20);
  }

  onArrival = send;
  for (let sent = 0; sent < IN_FLIGHT; sent++) send();
  await sleep(WARM_MS);
  const [before, began] = [count, performance.now()];
  await sleep(RUN_MS);
  const rate = ((count - before) * 1000) / (performance.now() - began);
  onArrival = undefined;
  for (let last = -1; last !== count; await sleep(100)) last = count;
  return rate;
}

function throughOurs(qos: string): Promise<number> {
  const url = `ws://127.0.0.1:${hub.httpPort}/ws`;
  const connection = { type: "nolag-connection", hub: "other", url, credentials: { token: hub.token } };
  return measure(connection, { type: "nolag-out", topicType: "str", qos }, { type: "nolag-in", qos });
}

function throughMqtt(qos: string, cleansession: boolean): Promise<number> {
  const credentials = { user: "bench", password: hub.token };
  const session = { cleansession, clientid: `bench-${runs}` };
  const broker = {
    type: "mqtt-broker",
    broker: "127.0.0.1",
    port: hub.port,
    protocolVersion: 4,
    credentials,
    ...session,
  };
  return measure(broker, { type: "mqtt out", qos }, { type: "mqtt in", qos, datatype: "auto-detect" });
}

console.log(`Messages a second from an out node to an in node, with ${whole(IN_FLIGHT)} on their way.`);
console.log(
  "At QoS 1 and 2 the hub stores ours, and those of a persistent MQTT session, but not those of a clean one.",
);
// Whoever went first would otherwise pay for compiling Node-RED and the hub.
await interleaved(2, { ours: () => throughOurs("1"), mqtt: () => throughMqtt("1", true) });
for (const qos of ["0", "1", "2"]) {
  const { ours, clean, persistent } = await interleaved(ROUNDS, {
    ours: () => throughOurs(qos),
    clean: () => throughMqtt(qos, true),
    persistent: () => throughMqtt(qos, false),
  });
  const peers = `MQTT nodes ${whole(clean)} (clean session), ${whole(persistent)} (persistent)`;
  const met = ours >= Math.max(clean, persistent);
  console.log(`QoS ${qos}: NoLag nodes ${whole(ours)}; ${peers}; ${verdict(met, "no slower than either")}`);
}

await red.stop();
await hub.stop();
process.exit();
