import { describe, expect, test } from "vitest";
import { startTestHub } from "../../support/hub.js";
import { connectRaw, openRaw } from "../../support/mqtt.js";

const will = (fields = {}) => ({
  will: { topic: "gone", payload: Buffer.from("offline"), qos: 1, retain: false, ...fields },
});

describe.each([4, 5] as const)("protocol level %i", (version) => {
  async function setUp(config = {}) {
    const hub = await startTestHub({ config });
    const { token } = hub.actor();
    return { hub, token, connect: (options = {}, on = hub) => connectRaw(on, token, { version, ...options }) };
  }

  test("reports Session Present for a session without subscriptions, and forgets it on a clean start", async () => {
    const { hub, connect } = await setUp();
    expect((await connect({ session: "s" })).connack.sessionPresent).toBe(false);
    const again = await hub.restart();
    const resumed = await connect({ session: "s" }, again);
    expect(resumed.connack.sessionPresent).toBe(true);
    await resumed.subscribe("t", 1);
    await resumed.publish("t", "never acknowledged");
    expect((await connect({ clientId: "s" }, again)).connack.sessionPresent).toBe(false);
    const last = await connect({ session: "s" }, await again.restart());
    await last.ping();
    expect([last.connack.sessionPresent, last.inbox]).toEqual([false, []]);
  });

  test("hands a session to a second connection of its actor, and never to another actor", async () => {
    const { hub, connect } = await setUp();
    const first = await connect({ session: "plug" });
    await first.subscribe("t", 1);
    const stranger = await connectRaw(hub, hub.actor().token, { version, session: "plug" });
    expect(stranger.connack.sessionPresent).toBe(false);
    await first.ping();
    const second = await connect({ session: "plug" });
    await first.closed;
    expect(first.inbox).toMatchObject(version === 5 ? [{ cmd: "disconnect", reasonCode: 0x8e }] : []);
    await stranger.publish("t", "for the owner");
    expect(await second.receive()).toEqual(["for the owner"]);
    expect(stranger.inbox).toEqual([]);
  });

  test("publishes a will when the connection breaks or is taken over, and not after DISCONNECT", async () => {
    const { connect } = await setUp();
    const watcher = await connect();
    await watcher.subscribe("gone", 1);
    await (await connect(will({ payload: "polite" }))).disconnect();
    (await connect(will({ payload: "broken", retain: true }))).socket.destroy();
    expect(await watcher.receive()).toEqual(["broken"]);
    await connect({ clientId: "twin", ...will({ payload: "taken over" }) });
    await connect({ clientId: "twin" });
    expect(await watcher.receive()).toEqual(["taken over"]);
    const late = await connect();
    await late.subscribe("gone");
    expect(await late.receive()).toEqual(["broken"]);
  });

  test("closes a connection that is silent past its keep-alive, and publishes its will", async () => {
    const { hub, connect } = await setUp();
    const watcher = await connect();
    await watcher.subscribe("gone");
    const silent = await connect({ keepalive: 1, ...will() });
    await silent.closed;
    expect(await watcher.receive()).toEqual(["offline"]);
    expect(silent.inbox).toMatchObject(version === 5 ? [{ cmd: "disconnect", reasonCode: 0x8d }] : []);
    expect(hub.core.incidents.recent).toMatchObject([{ code: "keep_alive" }]);
  });

  test("after a restart, publishes once the wills of those who stay away, and no others", async () => {
    const { hub, connect } = await setUp({ mqtt: { willGraceSeconds: 3600 } });
    await (await connect({ session: "watcher" })).subscribe("gone", 1);
    await connect({ clientId: "absent", ...will({ payload: "absent" }) });
    await connect({ clientId: "returns", ...will({ payload: "returns" }) });
    const second = await hub.restart();
    await connect({ clientId: "returns" }, second);
    const third = await second.restart({ mqtt: { willGraceSeconds: 0 } });
    const watcher = await connect({ session: "watcher" }, third);
    expect(await watcher.receive()).toEqual(["absent"]);
    await watcher.ping();
    const fourth = await third.restart({ mqtt: { willGraceSeconds: 0 } });
    expect(fourth.traffic.prepare("SELECT * FROM wills").all()).toEqual([]);
    expect(fourth.core.sessions.all().map(({ queued }) => queued)).toEqual([0]);
    expect(watcher.inbox.filter(({ cmd }) => cmd === "publish")).toEqual([]);
  });

  test("handles and acknowledges what a client sent just before it closed its side", async () => {
    const { connect } = await setUp();
    const reader = await connect({ session: "reader" });
    await reader.subscribe("t", 1);
    const hasty = await connect();
    hasty.send(
      { cmd: "publish", topic: "t", payload: "first", qos: 2, messageId: 1 },
      { cmd: "publish", topic: "t", payload: "last", qos: 1, messageId: 2 },
    );
    hasty.socket.end();
    expect(await reader.receive(2)).toEqual(["first", "last"]);
    expect((await hasty.next("puback")).messageId).toBe(2);
  });
});

test("MQTT 3.1.1 gives a clean session without a client id its own, and refuses a persistent one", async () => {
  const hub = await startTestHub();
  const { adminKey } = hub;
  const [first, second] = [
    await connectRaw(hub, adminKey, { clientId: "" }),
    await connectRaw(hub, adminKey, { clientId: "" }),
  ];
  await Promise.all([first.ping(), second.ping()]);
  const persistent = await openRaw(hub.ports.mqtt);
  const field = (text: string) => Buffer.concat([Buffer.of(0, text.length), Buffer.from(text)]);
  const body = Buffer.concat([field("MQTT"), Buffer.of(4, 0xc0, 0, 0), field(""), field("u"), field(adminKey)]);
  persistent.send(Buffer.of(0x10, body.length), body);
  expect((await persistent.next()).returnCode).toBe(2);
  await persistent.closed;
});

test("MQTT 3 sends a returning device a few messages at first, and more as it acknowledges", async () => {
  const hub = await startTestHub({ config: { limits: { inFlight: 25 } } });
  const device = await connectRaw(hub, hub.adminKey, { session: "esp" });
  await device.subscribe("t", 1);
  await device.disconnect();
  const publisher = await connectRaw(hub, hub.adminKey);
  for (let count = 0; count < 100; count++) await publisher.publish("t", "x");
  const back = await connectRaw(hub, hub.adminKey, { session: "esp" });
  await back.ping();
  expect(back.inbox).toHaveLength(20);
  await back.receive(20);
  await back.ping();
  expect(back.inbox).toHaveLength(25);
});

test("a Mosquitto bridge does not hear its own messages", async () => {
  const hub = await startTestHub();
  const bridge = await connectRaw(hub, hub.adminKey, { bridgeMode: true });
  await bridge.subscribe("t");
  await bridge.publish("t", "own");
  await (await connectRaw(hub, hub.adminKey)).publish("t", "other", { retain: true });
  expect(await bridge.next("publish")).toMatchObject({ payload: Buffer.from("other"), retain: true });
});
