import { once } from "node:events";
import { connect, createServer } from "node:net";
import mqtt from "mqtt-packet";
import { expect, onTestFinished, test, vi } from "vitest";
import { PROFILES } from "../../load/fleet/profiles.js";
import { makeCertificates } from "../support/certificates.js";
import { startTestHub } from "../support/hub.js";
import { freePort, startProcess } from "../support/processes.js";
import { needs, program } from "../support/programs.js";
import { restOf } from "../support/rest.js";
import { parsed, project } from "./support.js";

/** How fast a busy machine is must not decide a test. */
const QUICK = "--interval 50ms --threshold message_latency:count>0";
const CLEAN = { messages_lost: 0, messages_duplicated: 0, messages_reordered: 0 };

/** Stands before a broker. `meddle` says what to pass on in place of each message to a subscriber. */
async function startProxy(port: number, meddle: (packet: mqtt.IPublishPacket) => mqtt.Packet[]) {
  const server = createServer((client) => {
    const broker = connect(port, "127.0.0.1");
    const parser = mqtt.parser().on("packet", (packet) => {
      for (const each of packet.cmd === "publish" ? meddle(packet) : [packet]) client.write(mqtt.generate(each));
    });
    client.on("error", () => {}).pipe(broker);
    broker.on("data", (bytes) => parser.parse(bytes)).on("error", () => {});
    broker.on("close", () => client.destroy());
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return `mqtt://127.0.0.1:${server.address().port}`;
}

test.each([
  ["mqttUrl", "--persistent"],
  ["mqttOverWebSocket", "--mqtt-version 5 --qos 2 --persistent --subscribers 3"],
  ["wsUrl", "--qos 2"],
])("a storm on %s with %s loses nothing, and leaves no session and no history", async (door, flags) => {
  const hub = await startTestHub();
  const url = { ...hub, mqttOverWebSocket: hub.wsUrl.replace(/ws$/, "mqtt") }[door];
  const line = `fleet --url ${url} --token ${hub.actor().token} --profile storm --devices 20 --duration 1 ${QUICK} ${flags}`;
  const { code, counters, storm } = await project().json(line);
  expect({ code, counters, storm }).toMatchObject({ code: 0, counters: CLEAN, storm: { dropped: 20, returned: 20 } });
  expect(counters.messages_received).toBeGreaterThan(0);
  expect(counters.messages_received + (counters.messages_unconfirmed ?? 0)).toBe(counters.messages_sent);
  await expect.poll(() => [...hub.core.sessions.all()].length).toBe(0);
  expect(JSON.stringify((await restOf(hub)("GET", "/v1/panels")).body)).not.toContain("panelId");
});

test("a lossy proxy shows in the counts, message for message", async () => {
  const hub = await startTestHub();
  let [seen, held] = [0, undefined];
  const url = await startProxy(hub.ports.mqtt, (packet) => {
    seen++;
    if ([2, 5, 6].includes(seen)) return [];
    if ([3, 8].includes(seen)) return [packet, packet];
    if (seen === 10) held = packet;
    return seen === 10 ? [] : seen === 11 ? [packet, held] : [packet];
  });
  const run = project().start(
    `fleet --url ${url} --token ${hub.adminKey} --devices 1 --qos 0 --timeout 4 ${QUICK} --json`,
  );
  await expect.poll(() => seen).toBeGreaterThan(11);
  const { code, counters } = parsed(await run.stop("SIGINT"));
  expect(counters).toMatchObject({ messages_lost: 3, messages_duplicated: 2, messages_reordered: 1 });
  expect(code).toBe(99);
});

test("breakpoint ends with the largest fleet that kept the thresholds", async () => {
  const hub = await startTestHub({ config: { limits: { connections: 26 } } });
  const flags = `--profile breakpoint --devices 50 --steps 5 --duration 1.5 --timeout 3 ${QUICK}`;
  const { code, breakpoint } = await project().json(`fleet --url ${hub.mqttUrl} --token ${hub.adminKey} ${flags}`);
  expect(breakpoint.steps.map(({ devices, held }) => [devices, held])).toEqual([
    [10, true],
    [20, true],
    [30, false],
  ]);
  expect([code, breakpoint.largestFleet]).toEqual([0, 20]);
});

test("any broker will do", needs("mosquitto"), async () => {
  const port = await freePort();
  const { cwd, start } = project({
    "m.conf": `listener ${port} 127.0.0.1
allow_anonymous true
log_type all
`,
  });
  const broker = startProcess(program("mosquitto"), ["-c", "m.conf"], { cwd });
  await broker.waitFor(/running/);
  const run = start(`fleet --url mqtt://127.0.0.1:${port} --profile smoke --duration 1h ${QUICK} --json`);
  await broker.waitFor(/Received PUBACK.*Mid: 20,/);
  expect(parsed(await run.stop("SIGINT"))).toMatchObject({ code: 130, counters: CLEAN, errors: [] });
});

test("a fleet connects over TLS", needs("openssl"), async () => {
  const { issue, ca } = await makeCertificates();
  const hub = await startTestHub({ config: { tls: await issue("hub") } });
  const line = `fleet --url mqtts://127.0.0.1:${hub.ports.mqtts} --token ${hub.adminKey} --profile smoke --duration 1h ${QUICK}`;
  expect((await project().run(line)).stderr).toContain("NODE_EXTRA_CA_CERTS");
  const run = project().start(`${line} --json`, { NODE_EXTRA_CA_CERTS: ca });
  await expect.poll(() => hub.core.counters.sent).toBeGreaterThan(0);
  expect(parsed(await run.stop("SIGINT"))).toMatchObject({ code: 130, counters: CLEAN });
});

test.each([
  ["smoke", [100, 100, 100, 100]],
  ["load", [25, 100, 100, 100]],
  ["stress", [50, 100, 200, 100]],
  ["spike", [10, 10, 100, 10]],
  ["soak", [50, 100, 100, 100]],
])("the %s profile has its shape", async (name, expected) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const fleet = { size: 0, resize: (size) => Object.assign(fleet, { size }) };
  void PROFILES[name].drive({ fleet, devices: 100, durationMs: 10_000, signal: new AbortController().signal });
  const sizes = [];
  for (const ms of [500, 1900, 3600, 3500]) {
    await vi.advanceTimersByTimeAsync(ms);
    sizes.push(fleet.size);
  }
  expect(sizes).toEqual(expected);
});

test("a hub that restarts under churn drops connections, and no acknowledged message", async () => {
  const hub = await startTestHub();
  const run = project().start(
    `fleet --url ${hub.mqttUrl} --token ${hub.adminKey} --profile smoke --duration 1h --churn 600 ${QUICK} --json`,
  );
  await expect.poll(() => hub.core.counters.received).toBeGreaterThan(20);
  const next = await hub.restart();
  await expect.poll(() => next.core.counters.sent).toBeGreaterThan(20);
  const { counters } = parsed(await run.stop("SIGINT"));
  expect(counters.messages_lost).toBe(0);
  expect(counters.connections_lost).toBeGreaterThan(1);
});

test("a broker that cannot be used is explained, without its password", async () => {
  const hub = await startTestHub();
  const { run } = project();
  const refused = await run(`fleet --url ${hub.mqttUrl.replace("//", "//me:hunter2@")}`);
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("check --token") });
  expect(refused.stderr).not.toContain("hunter2");
  const { token } = hub.actor({ permissions: [{ topic: "home/#", access: "pubSub" }] });
  for (const url of [hub.mqttUrl, hub.wsUrl]) {
    expect((await run(`fleet --url ${url} --token ${token}`)).stderr).toContain("refused the subscription");
  }
});
