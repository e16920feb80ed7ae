import { readFileSync } from "node:fs";
import { encode } from "@msgpack/msgpack";
import { describe, expect, test } from "vitest";
import { makeCertificates } from "../../support/certificates.js";
import { startTestHub } from "../../support/hub.js";
import { connectRaw } from "../../support/mqtt.js";
import { needs, runProgram } from "../../support/programs.js";
import { connectFrames, connectSdk } from "../../support/websocket.js";

const TOPIC = "home/hall/lamp";
const BYTES = Uint8Array.of(0xff, 0, 0xc1);
const DEEP = `${"[".repeat(200)}${"]".repeat(200)}`;

async function setUp(version = 4) {
  const hub = await startTestHub();
  const { id, token } = hub.actor();
  return { hub, id, token, web: await connectFrames(hub, token), mqtt: await connectRaw(hub, token, { version }) };
}

describe.each([3, 4, 5])("between WebSocket and MQTT of protocol level %i", (version) => {
  test("towards MQTT bytes stay bytes, a string is its text, and the rest is JSON", async () => {
    const { web, mqtt } = await setUp(version);
    await mqtt.subscribe(TOPIC, 2);
    const cases = [
      ["21.5 °C", "21.5 °C"],
      ['{"a": 1}', '{"a": 1}'],
      [21.5, "21.5"],
      [null, "null"],
      [{ on: true, levels: [1, 2] }, '{"on":true,"levels":[1,2]}'],
      [{ raw: BYTES, at: new Date(0) }, '{"raw":"/wDB","at":"1970-01-01T00:00:00.000Z"}'],
    ];
    for (const [index, [data]] of cases.entries()) await web.publish(TOPIC, data, { qos: index % 3 });
    expect(await mqtt.receive(cases.length)).toEqual(cases.map(([, text]) => text));
    await web.publish(TOPIC, BYTES);
    expect((await mqtt.next("publish")).payload).toEqual(Buffer.from(BYTES));
  });

  test("from MQTT, JSON is parsed, other text is a string, and the rest is bytes", async () => {
    const { id, web, mqtt } = await setUp(version);
    await web.subscribe(TOPIC, { qos: 2 });
    const cases = [
      [' {"on": true}\n', { on: true }],
      ["21.5", 21.5],
      ['"quoted"', "quoted"],
      ["null", null],
      ...["ON", "", "{broken", "007", "21.5 °C", DEEP].map((text) => [text, text]),
      [Buffer.from(BYTES), BYTES],
    ];
    for (const [index, [payload]] of cases.entries()) await mqtt.publish(TOPIC, payload, { qos: index % 3 });
    const messages = await web.receive(cases.length);
    expect(messages.map(({ data, from }) => [data, from])).toEqual(cases.map(([, data]) => [data, id]));
  });

  test("a filter is one more level on MQTT, both ways and also when retained", async () => {
    const { web, mqtt } = await setUp(version);
    await web.publish(TOPIC, "kept", { filters: ["B", "a"], retain: true });
    await mqtt.subscribe(TOPIC);
    await mqtt.subscribe(`${TOPIC}/+`);
    expect(await mqtt.next("publish")).toMatchObject({ topic: `${TOPIC}/a|b`, retain: true });
    await mqtt.publish(`${TOPIC}/set`, "1", { retain: true });
    await web.subscribe(TOPIC, { filters: ["set", ["a", "b"]] });
    await mqtt.publish(`${TOPIC}/other`, "2");
    await mqtt.publish(`${TOPIC}/set`, "3");
    const heard = (await web.receive(3)).map(({ topic, filter, data }) => `${topic} ${filter} ${data}`);
    expect(heard.sort()).toEqual([`${TOPIC} a|b kept`, `${TOPIC} set 1`, `${TOPIC} set 3`]);
  });
});

test("between WebSocket clients not one byte of data changes, however large", async () => {
  const { hub, token, web } = await setUp();
  const reader = await connectFrames(hub, token);
  await reader.subscribe(TOPIC);
  const raw = [];
  reader.socket.on("message", (bytes) => raw.push(bytes));
  // A 32-bit float, an integer beyond 2^53, a map with a number as its key, and an extension type.
  const unusual = Buffer.from("94ca3f800000cfffffffffffffffff810102d40507", "hex");
  const values = [unusual, encode('{"a":1}'), ...[200, 70_000, 300_000].map((n) => encode(new Uint8Array(n).fill(7)))];
  for (const data of values) {
    web.send(Buffer.concat([encode({ type: "publish", topic: TOPIC, data: null }).subarray(0, -1), data]));
  }
  await reader.receive(values.length);
  expect(values.map((data, index) => raw[index].subarray(-data.length).equals(data))).toEqual(values.map(() => true));
});

test("between MQTT 3 and MQTT 5 no byte changes while a WebSocket client listens too", async () => {
  const { hub, token, web, mqtt } = await setUp();
  const recent = await connectRaw(hub, token, { version: 5 });
  await web.subscribe("#");
  await mqtt.subscribe("to/3");
  await recent.subscribe("to/5");
  await mqtt.publish("to/5", '{ "n": 1.0 }');
  await recent.publish("to/3", '{ "n": 2.0 }');
  expect([await recent.receive(), await mqtt.receive()]).toEqual([['{ "n": 1.0 }'], ['{ "n": 2.0 }']]);
  expect(await web.data(2)).toEqual([{ n: 1 }, { n: 2 }]);
});

test("a fourth level is a filter only from MQTT, outside _ topics, and where no subscription matches it whole", async () => {
  const { hub, token, web, mqtt } = await setUp();
  const both = await connectFrames(hub, token);
  for (const topic of [TOPIC, "home/hall/_inbox", "a.b.c"]) await web.subscribe(topic);
  for (const topic of [TOPIC, `${TOPIC}/+`]) await both.subscribe(topic);
  for (const topic of [`${TOPIC}/set`, `${TOPIC}/a/b`, "home/hall/_inbox/bo", "a.b.c"]) await mqtt.publish(topic, "1");
  await web.publish(`${TOPIC}/deep`, 1);
  const heard = async (client) => (await client.drain()).map(({ topic, filter }) => [topic, filter]);
  expect(await heard(web)).toEqual([
    [TOPIC, "set"],
    ["a.b.c", undefined],
  ]);
  expect(await heard(both)).toEqual([
    [`${TOPIC}/set`, undefined],
    [`${TOPIC}/deep`, undefined],
  ]);
});

test("the SDK hears a device's will, and JSON with the key __proto__", needs("mosquitto_pub"), async () => {
  const { hub, token } = await setUp();
  const heard = [];
  await (await connectSdk(hub, token)).listen("tele/plug/+", (data) => heard.push(JSON.stringify(data))).ready;
  const json = '{"__proto__":{"a":[1]},"nine char":2}';
  const hubFlags = ["-h", "127.0.0.1", "-p", hub.ports.mqtt, "-u", "any", "-P", token, "-q", 1];
  await runProgram("mosquitto_pub", [...hubFlags, "-t", "tele/plug/SENSOR", "-m", json]);
  (await connectRaw(hub, token, { will: { topic: "tele/plug/LWT", payload: "Offline" } })).socket.destroy();
  await expect.poll(() => heard).toEqual([json, '"Offline"']);
});

test("wss:// serves the same, to an SDK client that trusts the certificate", needs("openssl"), async () => {
  const { issue, ca } = await makeCertificates();
  const hub = await startTestHub({ config: { tls: await issue("hub") } });
  const { token } = hub.actor();
  const secure = { wsUrl: `wss://127.0.0.1:${hub.ports.https}/ws` };
  await expect(connectSdk(secure, token, { reconnect: false })).rejects.toThrow(/certificate/);
  const client = await connectSdk(secure, token, { ca: readFileSync(ca, "utf8") });
  const heard = [];
  await client.listen(TOPIC, (data) => heard.push(data.length)).ready;
  await (await connectFrames(hub, token)).publish(TOPIC, "x".repeat(300_000));
  await expect.poll(() => heard).toEqual([300_000]);
});
