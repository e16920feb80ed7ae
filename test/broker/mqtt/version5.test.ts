import { expect, test } from "vitest";
import { startTestHub } from "../../support/hub.js";
import { connectRaw, openRaw } from "../../support/mqtt.js";

async function setUp(config = {}) {
  const hub = await startTestHub({ config });
  const { token } = hub.actor();
  return { hub, token, connect: (options = {}, on = hub) => connectRaw(on, token, { version: 5, ...options }) };
}

const will = (properties) => ({ will: { topic: "gone", payload: "offline", qos: 1, properties } });

test("CONNACK states the limits, an assigned client id and Server Keep Alive", async () => {
  const { connect } = await setUp({ mqtt: { maxKeepAlive: 60, receiveMaximum: 7 }, limits: { packetBytes: 5000 } });
  expect((await connect({ clientId: "", keepalive: 600 })).connack.properties).toEqual({
    receiveMaximum: 7,
    maximumPacketSize: 5000,
    topicAliasMaximum: 100,
    serverKeepAlive: 60,
    assignedClientIdentifier: expect.stringMatching(/^auto-/),
  });
  expect((await connect({ keepalive: 0 })).connack.properties.serverKeepAlive).toBe(60);
  expect((await connect({ keepalive: 30 })).connack.properties).not.toHaveProperty("serverKeepAlive");
});

test("Server Keep Alive is enforced on MQTT 5, while MQTT 3 keeps its own", async () => {
  const { connect } = await setUp({ mqtt: { maxKeepAlive: 1 } });
  const old = await connect({ version: 4, keepalive: 600 });
  expect((await (await connect({ keepalive: 600 })).next()).reasonCode).toBe(0x8d);
  await old.ping();
});

test("properties arrive byte for byte: live, queued, retained and in a will", async () => {
  const { hub, connect } = await setUp();
  const text = (value: string) => [0, value.length, ...Buffer.from(value)];
  const pair = (key: string, value: string) => [38, ...text(key), ...text(value)];
  const properties = Buffer.of(
    ...pair("b", "1"),
    1,
    1,
    ...pair("2", "2"),
    3,
    ...text("text/plain"),
    ...pair("b", "3"),
    8,
    ...text("re/ply"),
    9,
    0,
    2,
    0,
    255,
  );
  const expectIntact = async (client, bytes = properties) => {
    const chunks = [];
    client.socket.on("data", (chunk) => chunks.push(chunk));
    await client.subscribe("t", 1);
    await client.next("publish");
    expect(Buffer.concat(chunks).includes(Buffer.concat([Buffer.of(bytes.length), bytes]))).toBe(true);
  };
  const away = await connect({ session: "away" });
  await away.subscribe("t", 1);
  await away.disconnect();
  const [live, old, publisher] = [await connect(), await connect({ version: 4 }), await connect()];
  for (const client of [live, old]) await client.subscribe("t", 1);
  const body = Buffer.of(...text("t"), 0, 1, properties.length, ...properties, ...Buffer.from("hi"));
  publisher.send(Buffer.of(0x33, body.length), body);
  const arrived = (await live.next("publish")).properties;
  expect(arrived).toMatchObject({
    contentType: "text/plain",
    responseTopic: "re/ply",
    userProperties: { b: ["1", "3"] },
  });
  expect(await old.receive()).toEqual(["hi"]);
  const again = await hub.restart();
  expect((await (await connect({ session: "away" }, again)).next("publish")).properties).toEqual(arrived);
  const watcher = await connect({}, again);
  await expectIntact(watcher);
  await watcher.subscribe("gone");
  (
    await connect(will({ contentType: "a/b", willDelayInterval: 0, messageExpiryInterval: 500 }), again)
  ).socket.destroy();
  expect((await watcher.next("publish")).properties).toEqual({
    contentType: "a/b",
    messageExpiryInterval: expect.closeTo(500, -2),
  });
});

test("an expired message leaves the queue and the retained store, and a living one says how long it has left", async () => {
  const { hub, connect } = await setUp();
  const away = await connect({ session: "away" });
  await away.subscribe("t/#", 1);
  await away.disconnect();
  const publisher = await connect();
  await publisher.publish("t/long", "long", { retain: true, properties: { messageExpiryInterval: 1000 } });
  await publisher.publish("t/short", "short", { retain: true, properties: { messageExpiryInterval: 1 } });
  await expect.poll(() => hub.core.retained.get("default", "t/short")).toBeUndefined();
  const back = await connect({ session: "away" });
  await back.subscribe("t/#", 0);
  await back.ping();
  expect(back.inbox.map(({ topic, retain }) => [topic, retain])).toEqual([
    ["t/long", false],
    ["t/long", true],
  ]);
  for (const { properties } of back.inbox)
    expect(properties.messageExpiryInterval).toSatisfy((left) => left > 900 && left < 1000);
});

test("a session ends when its expiry passes, which DISCONNECT may change but not introduce", async () => {
  const { hub, connect } = await setUp();
  await (await connect({ session: "brief" })).disconnect({ reasonCode: 0, properties: { sessionExpiryInterval: 1 } });
  await (await connect({ session: "none" })).disconnect({ reasonCode: 0, properties: { sessionExpiryInterval: 0 } });
  await (await connect({ session: "ever", properties: { sessionExpiryInterval: 0xffffffff } })).disconnect();
  const cheat = await connect();
  await cheat.disconnect({ reasonCode: 0, properties: { sessionExpiryInterval: 60 } });
  expect(cheat.inbox).toMatchObject([{ cmd: "disconnect", reasonCode: 0x82 }]);
  const again = await hub.restart();
  await expect.poll(() => again.core.sessions.all().map(({ clientId }) => clientId)).toEqual(["ever"]);
});

test("a will waits for its delay or the session's end, and a return cancels it", async () => {
  const { hub, connect } = await setUp();
  const watcher = await connect();
  await watcher.subscribe("gone", 1);
  const delayed = (payload, willDelayInterval) => ({ will: { ...will({ willDelayInterval }).will, payload } });
  (await connect({ session: "returns", ...delayed("returns", 3000) })).socket.destroy();
  await expect.poll(() => hub.core.sessions.connected).toBe(1);
  await (await connect({ session: "returns" })).disconnect({ reasonCode: 0, properties: { sessionExpiryInterval: 0 } });
  (await connect(delayed("session ended", 3000))).socket.destroy();
  expect(await watcher.receive()).toEqual(["session ended"]);
  await (await connect(delayed("asked for", 0))).disconnect({ reasonCode: 4 });
  const left = hub.core.clock.now();
  (await connect({ session: "stays away", ...delayed("delayed", 1) })).socket.destroy();
  expect(await watcher.receive(2)).toEqual(["asked for", "delayed"]);
  expect(hub.core.clock.now()).toBeGreaterThanOrEqual(left + 1000);
});

test("honours No Local, Retain As Published and Retain Handling", async () => {
  const { connect } = await setUp();
  const [client, other] = [await connect(), await connect()];
  await other.publish("t", "kept", { retain: true });
  await client.subscribe("t", 0, { rh: 2 });
  await client.subscribe("t", 0, { rh: 1, nl: true, rap: true });
  await client.publish("t", "own");
  await other.publish("t", "live", { retain: true });
  await client.subscribe("+", 0, { rh: 1 });
  await client.subscribe("+", 0, { rh: 0 });
  await client.publish("t", "own, by the other subscription");
  await client.ping();
  expect(client.inbox.map(({ payload, retain }) => `${payload} ${retain}`)).toEqual([
    ...["live true", "live true", "live true"],
    "own, by the other subscription false",
  ]);
});

test("gives every matching subscription's identifier, also from the queue and with a retained message", async () => {
  const { hub, connect } = await setUp();
  const reader = await connect({ session: "ha" });
  await reader.subscribe("a/+", 1, {}, { subscriptionIdentifier: 1 });
  await reader.subscribe("a/#", 1, {}, { subscriptionIdentifier: 268_435_455 });
  await reader.disconnect();
  await (await connect()).publish("a/b", "x", { retain: true });
  const back = await connect({ session: "ha" }, await hub.restart());
  expect((await back.next("publish")).properties.subscriptionIdentifier.sort()).toEqual([1, 268_435_455]);
  await back.subscribe("a/b", 1, {}, { subscriptionIdentifier: 300 });
  expect((await back.next("publish")).properties).toEqual({ subscriptionIdentifier: 300 });
});

test("uses topic aliases in both directions, within each side's maximum", async () => {
  const { connect } = await setUp();
  const [reader, publisher] = [await connect({ properties: { topicAliasMaximum: 1 } }), await connect()];
  await reader.subscribe("#");
  for (const [topic, topicAlias] of [
    ["a", 5],
    ["", 5],
    ["b", 5],
    ["", 5],
  ])
    await publisher.publish(topic, "x", { properties: { topicAlias } });
  await reader.ping();
  expect(reader.inbox.map(({ topic, properties }) => [topic, properties?.topicAlias])).toEqual([
    ["a", 1],
    ["", 1],
    ["b", undefined],
    ["b", undefined],
  ]);
  for (const [topic, topicAlias, reasonCode] of [
    ["a", 0, 0x94],
    ["a", 101, 0x94],
    ["", 5, 0x82],
  ]) {
    const client = await connect();
    await client.publish(topic, "x", { qos: 0, properties: { topicAlias } });
    expect(await client.next()).toMatchObject({ cmd: "disconnect", reasonCode });
  }
});

test("keeps within the client's Receive Maximum, also when it sends again", async () => {
  const { connect } = await setUp();
  const [reader, publisher] = [await connect({ session: "r", properties: { receiveMaximum: 3 } }), await connect()];
  await reader.subscribe("t", 2);
  for (const payload of "abcde") await publisher.publish("t", payload);
  await reader.ping();
  expect(reader.inbox).toHaveLength(3);
  const narrow = await connect({ session: "r", properties: { receiveMaximum: 1 } });
  await narrow.ping();
  expect(narrow.inbox).toHaveLength(1);
  expect((await narrow.receive(5)).join("")).toBe("abcde");
});

test("disconnects a client that passes the hub's Receive Maximum", async () => {
  const { connect } = await setUp({ mqtt: { receiveMaximum: 2 } });
  const client = await connect();
  client.send(...[1, 2, 2, 3].map((messageId) => ({ cmd: "publish", topic: "t", payload: "x", qos: 2, messageId })));
  await client.closed;
  expect(client.inbox.map(({ cmd, reasonCode }) => `${cmd} ${reasonCode}`)).toEqual([
    "pubrec 0",
    "pubrec 0",
    "pubrec 0",
    "disconnect 147",
  ]);
});

test("withholds a message above the client's Maximum Packet Size, counts it, and goes on", async () => {
  const { hub, connect } = await setUp();
  const reader = await connect({ properties: { maximumPacketSize: 100, receiveMaximum: 1, topicAliasMaximum: 5 } });
  await reader.subscribe("t", 1);
  const publisher = await connect();
  await publisher.publish("t", "x".repeat(100));
  await publisher.publish("t", "small");
  expect(await reader.next("publish")).toMatchObject({ topic: "t", payload: Buffer.from("small") });
  expect(hub.core.counters.dropped).toBe(1);
});

test("says no with a reason code, and with a reason string where the client takes one", async () => {
  const { hub } = await setUp();
  const { token } = hub.actor({ name: "lamp", permissions: [{ topic: "mine", access: "pubSub" }] });
  const client = await connectRaw(hub, token, { version: 5 });
  const properties = { reasonString: expect.stringContaining('"lamp" may not publish to "theirs"') };
  for (const qos of [1, 2] as const)
    expect(await client.publish("theirs", "x", { qos })).toMatchObject({ reasonCode: 0x87, properties });
  expect(await client.subscribe("theirs")).toBe(0x87);
  client.send(
    { cmd: "unsubscribe", messageId: 1, unsubscriptions: ["mine"] },
    { cmd: "pubrel", messageId: 9 },
    { cmd: "pubrec", messageId: 9 },
  );
  expect([await client.next(), await client.next(), await client.next()]).toMatchObject([
    { cmd: "unsuback", granted: [0x11] },
    { cmd: "pubcomp", reasonCode: 0x92 },
    { cmd: "pubrel", reasonCode: 0x92 },
  ]);
  for (const wish of [{ requestProblemInformation: false }, { maximumPacketSize: 40 }]) {
    const terse = await connectRaw(hub, token, { version: 5, properties: wish });
    expect((await terse.publish("theirs", "x")).properties).toBeUndefined();
  }
});

test("a subscriber's failing PUBREC ends the delivery", async () => {
  const { connect } = await setUp();
  const reader = await connect({ session: "r", properties: { receiveMaximum: 1 } });
  await reader.subscribe("t", 2);
  const publisher = await connect();
  for (const payload of "ab") await publisher.publish("t", payload, { qos: 2 });
  reader.send({ cmd: "pubrec", messageId: (await reader.next()).messageId, reasonCode: 0x80 });
  expect(await reader.next()).toMatchObject({ cmd: "publish", payload: Buffer.from("b") });
});

test("refuses an authentication method, and says when the hub stops", async () => {
  const { hub, token, connect } = await setUp();
  const scram = await openRaw(hub.ports.mqtt, 5);
  expect((await scram.signIn(token, { properties: { authenticationMethod: "SCRAM-SHA-1" } })).reasonCode).toBe(0x8c);
  const client = await connect();
  await hub.close();
  expect(await client.next()).toMatchObject({ cmd: "disconnect", reasonCode: 0x8b });
});
