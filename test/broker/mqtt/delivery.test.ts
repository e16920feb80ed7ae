import { describe, expect, test } from "vitest";
import { startTestHub } from "../../support/hub.js";
import { connectRaw, openRaw } from "../../support/mqtt.js";

const numbers = (count: number, from = 0) => Array.from({ length: count }, (_, index) => String(from + index));

describe.each([3, 4, 5] as const)("protocol level %i", (version) => {
  async function setUp(config = {}) {
    const hub = await startTestHub({ config });
    const { token } = hub.actor();
    return { hub, token, connect: (options = {}, on = hub) => connectRaw(on, token, { version, ...options }) };
  }

  test("delivers at the lower of the publish's and the subscription's QoS, also by wildcard and from the queue", async () => {
    const { connect } = await setUp();
    const publisher = await connect();
    for (const granted of [0, 1, 2]) {
      const reader = await connect();
      expect(await reader.subscribe("a/+", granted)).toBe(granted);
      for (const qos of [0, 1, 2] as const) {
        await publisher.publish("a/b", "x", { qos });
        expect(await reader.next("publish")).toMatchObject({
          topic: "a/b",
          qos: Math.min(qos, granted),
          retain: false,
        });
      }
    }
    const sleeper = await connect({ session: "sleeper" });
    await sleeper.subscribe("a/#", 1);
    await sleeper.disconnect();
    await publisher.publish("a/b", "later", { qos: 2 });
    expect((await (await connect({ session: "sleeper" })).next("publish")).qos).toBe(1);
  });

  test("sends one copy for overlapping subscriptions, at the highest grant", async () => {
    const { connect } = await setUp();
    const client = await connect();
    await client.subscribe("a/#", 0);
    await client.subscribe("a/+", 2);
    await client.subscribe("+/b", 1);
    await client.publish("a/b", "x", { qos: 2 });
    await client.ping();
    expect(client.inbox).toMatchObject([{ cmd: "publish", qos: 2 }]);
  });

  test.each([false, true])("keeps the order of mixed QoS sent in one write (persistent: %s)", async (persistent) => {
    const { connect } = await setUp();
    const reader = await connect(persistent ? { session: "reader" } : {});
    const publisher = await connect({ session: "publisher" });
    await reader.subscribe("t", 2);
    const sent = numbers(300);
    publisher.send(
      ...sent.map((payload, index) => ({ cmd: "publish", topic: "t", payload, qos: index % 3, messageId: index + 1 })),
    );
    expect(await reader.receive(sent.length)).toEqual(sent);
  });

  test("hides $ topics from leading wildcards", async () => {
    const { connect } = await setUp();
    const client = await connect();
    for (const pattern of ["#", "+/x"]) await client.subscribe(pattern);
    await client.publish("$own/x", "hidden");
    await client.subscribe("$own/#");
    await client.publish("$own/x", "asked for");
    expect(await client.receive()).toEqual(["asked for"]);
  });

  test("answers each filter of a SUBSCRIBE, a repeated one too, and stops at UNSUBSCRIBE", async () => {
    const { connect } = await setUp();
    const client = await connect();
    const subscriptions = [1, 0, 2].map((qos, index) => ({ topic: index === 1 ? "b" : "a", qos }));
    client.send({ cmd: "subscribe", messageId: 9, subscriptions });
    expect(await client.next()).toMatchObject({ cmd: "suback", messageId: 9, granted: [1, 0, 2] });
    client.send({ cmd: "unsubscribe", messageId: 10, unsubscriptions: ["a", "never"] });
    expect(await client.next()).toMatchObject({ cmd: "unsuback", messageId: 10 });
    await client.publish("a", "gone");
    await client.publish("b", "stays");
    expect(await client.receive()).toEqual(["stays"]);
  });

  test("handles packets that follow CONNECT without waiting for CONNACK", async () => {
    const { hub, token } = await setUp();
    const client = await openRaw(hub.ports.mqtt, version);
    client.socket.cork();
    const signedIn = client.signIn(token);
    client.send({ cmd: "subscribe", messageId: 1, subscriptions: [{ topic: "t", qos: 0 }] });
    client.send(...numbers(100).map((payload) => ({ cmd: "publish", topic: "t", payload, qos: 0 })));
    client.socket.uncork();
    await signedIn;
    expect((await client.next()).cmd).toBe("suback");
    expect(await client.receive(100)).toEqual(numbers(100));
  });

  test("carries any bytes, an empty payload and a large one unchanged", async () => {
    const { connect } = await setUp();
    const [first, second] = [await connect(), await connect({ session: "kept" })];
    for (const client of [first, second]) await client.subscribe("größe/😀", 1);
    for (const payload of [Buffer.of(0, 255, 128), Buffer.alloc(0), Buffer.alloc(3_000_000, "abc")]) {
      await first.publish("größe/😀", payload);
      for (const client of [first, second]) expect(payload.equals((await client.next("publish")).payload)).toBe(true);
    }
  });

  test("retains the last message of a topic through a restart, until an empty one clears it", async () => {
    const { hub, connect } = await setUp();
    const publisher = await connect();
    await publisher.subscribe("r/a");
    await publisher.publish("r/a", "old", { retain: true });
    expect((await publisher.next("publish")).retain).toBe(false);
    await publisher.publish("r/a", "new", { retain: true });
    await publisher.publish("r/b", "cleared", { retain: true });
    await publisher.publish("r/b", "", { retain: true });
    await publisher.publish("r/c", "lazy", { retain: true, qos: 0 });
    await publisher.ping();
    const reader = await connect({}, await hub.restart());
    await reader.subscribe("r/#", 2);
    await reader.ping();
    const got = reader.inbox.map(({ topic, payload, retain, qos }) => [topic, String(payload), retain, qos]);
    expect(got.sort()).toEqual([
      ["r/a", "new", true, 1],
      ["r/c", "lazy", true, 0],
    ]);
  });

  test("publishes a QoS 2 message once, though it is repeated before PUBREL and across a restart", async () => {
    const { hub, connect } = await setUp();
    await (await connect({ session: "reader" })).subscribe("t", 1);
    const packet = { cmd: "publish", topic: "t", payload: "once", qos: 2, messageId: 7 };
    const before = await connect({ session: "publisher" });
    before.send(packet, { ...packet, dup: true });
    await before.next("pubrec");
    await before.next("pubrec");
    const again = await hub.restart();
    const after = await connect({ session: "publisher" }, again);
    after.send({ ...packet, dup: true }, { cmd: "pubrel", messageId: 7 }, { ...packet, payload: "a new one" });
    expect([(await after.next()).cmd, (await after.next()).cmd, (await after.next()).cmd]).toEqual([
      "pubrec",
      "pubcomp",
      "pubrec",
    ]);
    expect(await (await connect({ session: "reader" }, again)).receive(2)).toEqual(["once", "a new one"]);
  });

  test("sends again what was not acknowledged, under the same ids, and PUBREL for what was received", async () => {
    const { hub, connect } = await setUp();
    const reader = await connect({ session: "reader" });
    await reader.subscribe("t", 2);
    const publisher = await connect();
    for (const [payload, qos] of [
      ["done", 1],
      ["received", 2],
      ["one", 1],
      ["two", 2],
    ] as const)
      await publisher.publish("t", payload, { qos });
    await reader.receive();
    const ids = [];
    for (let count = 0; count < 3; count++) ids.push((await reader.next("publish")).messageId);
    reader.send({ cmd: "pubrec", messageId: ids[0] });
    await reader.next("pubrel");
    const back = await connect({ session: "reader" }, await hub.restart());
    expect([await back.next(), await back.next(), await back.next()]).toMatchObject([
      { cmd: "pubrel", messageId: ids[0] },
      { cmd: "publish", messageId: ids[1], dup: true, payload: Buffer.from("one") },
      { cmd: "publish", messageId: ids[2], dup: true, payload: Buffer.from("two") },
    ]);
  });

  test("lets no live message overtake the backlog", async () => {
    const { connect } = await setUp();
    const away = await connect({ session: "reader" });
    await away.subscribe("t", 1);
    await away.disconnect();
    const publisher = await connect();
    publisher.send(
      ...numbers(3000).map((payload, index) => ({ cmd: "publish", topic: "t", payload, qos: 1, messageId: index + 1 })),
    );
    await publisher.ping();
    const reader = await connect({ session: "reader" });
    await publisher.publish("t", "3000", { qos: 0 });
    await publisher.publish("t", "3001");
    expect(await reader.receive(3002)).toEqual(numbers(3002));
  });
});
