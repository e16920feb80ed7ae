import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, expect, onTestFinished } from "vitest";
import { type RunningHub, startHub } from "../../broker/index.js";
import { type Runtime, startRuntime } from "../../cli/node-red/runtime.js";
import { createLogger } from "../../platform/log.js";
import { NoLag, NoLagAgents } from "../../sdk/index.js";
import { restOf } from "../support/rest.js";

const TAB = "tab";
/** Without coordinates, Node-RED takes a node for a configuration node. */
const PLACE = { z: TAB, x: 100, y: 100 };
const BASE = [
  { id: TAB, type: "tab", label: "Test" },
  { id: "hub", type: "nolag-connection", hub: "local" },
  { id: "second", type: "nolag-connection", hub: "approver" },
  { id: "catch", type: "catch", ...PLACE, wires: [["caught"]] },
  { id: "settle", type: "nolag-out", ...PLACE, connection: "hub", wires: [] },
  { id: "settling", type: "complete", ...PLACE, scope: ["settle"], wires: [["settled"]] },
];

/**
 * A node for a test's flow. Each string of `outputs` is the id that an output is wired to; an id that names no node
 * becomes a Debug node, so `rig.got(id)` tells what came out.
 */
export function node(id, type, settings = {}, ...outputs) {
  const connection = type.startsWith("nolag-") ? "hub" : undefined;
  return { id, type, ...PLACE, connection, ...settings, wires: outputs.map((to) => [to ?? []].flat()) };
}

/** One real Node-RED, with the settings of `nolag up`, and one real hub, for all the tests of a file. */
export function useRig() {
  const folder = mkdtempSync(join(tmpdir(), "nolag-test-"));
  const red = createRequire(import.meta.url)("node-red");
  const server = createServer();
  const ports = { mqtt: 0, http: 0 };
  const received = new Map();
  const statuses = new Map();
  const logged = [];
  let hub: RunningHub | undefined;
  let runtime: Runtime | undefined;

  async function start() {
    const config = { host: "127.0.0.1", mqtt: { port: ports.mqtt }, http: { port: ports.http } };
    hub = await startHub({ dataDir: folder, config, log: createLogger("hub", { level: "silent" }) });
    Object.assign(ports, hub.ports);
    process.env.NOLAG_URL = `ws://127.0.0.1:${ports.http}/ws`;
    process.env.NOLAG_TOKEN = hub.localToken("node-red", "server");
    process.env.NOLAG_APPROVER_TOKEN = hub.localToken("node-red-approver", "user");
  }

  async function deployExactly(flows, deploymentType = "full") {
    const started = once(red.events, "flows:started");
    await red.runtime.flows.setFlows({ flows: { flows: structuredClone(flows) }, deploymentType });
    await started;
  }

  beforeAll(async () => {
    await start();
    const userDir = join(folder, "node-red");
    mkdirSync(userDir);
    writeFileSync(join(userDir, "flows.json"), "[]");
    await once(server.listen(0, "127.0.0.1"), "listening");
    const launch = {
      userDir,
      port: server.address().port,
      adminKey: hub.adminKey,
      catalogues: [],
      publicPaths: ["/open"],
      log: {},
    };
    const started = once(red.events, "flows:started");
    runtime = await startRuntime(server, launch, createLogger("node-red", { write: (line) => logged.push(line) }));
    await started;
    server.on("request", runtime.serve);
    red.events.on("node-status", ({ id, status }) => statuses.set(id, status));
    red.hooks.add("onReceive", ({ msg, destination }) => {
      if (destination.node.type === "debug") received.set(destination.id, [...rig.got(destination.id), msg]);
    });
  });

  afterEach(async () => {
    await deployExactly([]);
    if (!hub) await start();
    received.clear();
    statuses.clear();
    logged.length = 0;
  });

  afterAll(async () => {
    await runtime?.stop();
    server.close().closeAllConnections();
    await hub?.close();
    rmSync(folder, { recursive: true, force: true });
  });

  const rig = {
    ports,
    logged,
    events: red.events,
    deployExactly,
    url: () => `http://127.0.0.1:${server.address().port}`,
    adminKey: () => hub.adminKey,
    rest: (...call) => restOf({ url: `http://127.0.0.1:${ports.http}`, adminKey: hub.adminKey })(...call),
    startHub: start,
    async stopHub() {
      await hub.close();
      hub = undefined;
    },
    /** `type` is `full`, `flows` or `nodes`, as in the editor's menu. */
    deploy(nodes, type = "full") {
      const all = [...BASE, ...nodes];
      const loose = new Set(
        all.flatMap(({ wires = [] }) => wires.flat()).filter((to) => !all.some(({ id }) => id === to)),
      );
      return deployExactly(
        [...all, ...[...loose].map((id) => ({ id, type: "debug", ...PLACE, active: false, wires: [] }))],
        type,
      );
    },
    send: (id, msg = {}) => red.nodes.getNode(id).receive(msg),
    got: (id) => received.get(id) ?? [],
    /** What a Debug node has got, once that is at least `count` messages. */
    async until(id, count = 1) {
      await expect
        .poll(() => rig.got(id).length, { message: `messages at ${id}` })
        .toBeGreaterThanOrEqual(count)
        .catch((error) => {
          throw new Error(
            `${error.message}\n${JSON.stringify(rig.got("caught").map((msg) => msg.error.message))}\n${logged.join("")}`,
          );
        });
      return rig.got(id);
    },
    status: (id) => statuses.get(id)?.text,
    shows: (id, text) => expect.poll(() => rig.status(id)).toMatch(text),
    async actor(settings = {}) {
      return (await rig.rest("POST", "/v1/actors", { name: "test", actorType: "server", ...settings })).body;
    },
    /** A client of the SDK, as an actor of its own. */
    async client(settings = {}) {
      const client = NoLag((await rig.actor(settings)).accessToken);
      onTestFinished(() => client.disconnect());
      await client.on("error", () => {}).connect();
      return client;
    },
    async agent(name, options = {}) {
      const agents = new NoLagAgents(await rig.client(), options);
      onTestFinished(() => agents.disconnect());
      const room = agents.joinRoom(name);
      await room.ready;
      return room;
    },
    /** Waits for a round trip on the connection `hub`: its subscriptions are then in place, and what was due has come. */
    async settled() {
      const before = rig.got("settled").length;
      rig.send("settle", { topic: "test/settle" });
      await rig.until("settled", before + 1);
    },
    async approvals(room, count) {
      const list = async () => (await rig.rest("GET", "/v1/approvals")).body.filter((each) => each.room === room);
      await expect.poll(async () => (await list()).length).toBe(count);
      return list();
    },
    /** Answers as the portal does. */
    async answer({ scope, app, room, id }, answer) {
      const { status, body } = await rig.rest(
        "POST",
        `/v1/agent-rooms/${scope}/${app}/${room}/approvals/${id}`,
        answer,
      );
      expect(status, JSON.stringify(body)).toBeLessThan(300);
    },
  };
  return rig;
}
