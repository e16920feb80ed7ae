import { describe, expect, test } from "vitest";
import { Refusal } from "../../../broker/core/refusal.js";
import { startTestHub } from "../../support/hub.js";
import { connectFrames, openFrames } from "../../support/websocket.js";

const TOPIC = "chat/lobby/messages";

describe("signing in", () => {
  test.each([
    [undefined, 1],
    [1, 1],
    [2, 2],
    [7, 2],
  ])("a client that asks for version %s gets %s, and learns who it is", async (asked, given) => {
    const hub = await startTestHub();
    const { id, token } = hub.actor({ actorType: "user" });
    const client = await connectFrames(hub, token, { protocolVersion: asked, reconnect: undefined });
    expect(client.welcome).toMatchObject({
      actorTokenId: id,
      projectId: hub.access.projectId,
      actorType: "user",
      protocolVersion: given,
      restoredSubscriptions: [],
      sessionId: expect.any(String),
    });
  });

  test("before a good token there is nothing but errors and heartbeats, and the socket stays open", async () => {
    const hub = await startTestHub();
    const client = await openFrames(hub.wsUrl);
    client.send({ type: "auth", token: "at_wrong" }, { type: "auth", token: null });
    for (const _ of [1, 2]) expect(await client.next()).toMatchObject({ success: false, error: "access_denied" });
    expect(await client.publish(TOPIC, 1)).toMatchObject({ error: "not_authenticated", topic: TOPIC, msgRef: "ref-1" });
    expect(await client.drain()).toEqual([]);
    client.send({ type: "auth", token: hub.actor().token }, { type: "auth", token: hub.actor().token });
    expect(await client.next()).toMatchObject({ success: true });
    expect(await client.next()).toMatchObject({ error: "invalid_frame" });
  });

  test("a socket that never signs in, or guesses too often, is closed", async () => {
    const hub = await startTestHub({ config: { limits: { connectSeconds: 1, failedSignIns: 1 } } });
    const [silent, guessing] = [await openFrames(hub.wsUrl), await openFrames(hub.wsUrl)];
    guessing.send(...Array(5).fill({ type: "auth", token: "at_wrong" }));
    expect(await Promise.all([silent.closed, guessing.closed])).toEqual([1008, 1008]);
    expect(guessing.inbox.map(({ error }) => error)).toEqual(["access_denied", "access_denied"]);
  });

  test("a full hub says so, and not that the token is wrong", async () => {
    const hub = await startTestHub({ config: { limits: { connections: 1 } } });
    await connectFrames(hub, hub.actor().token);
    const second = await openFrames(hub.wsUrl);
    second.send({ type: "auth", token: hub.actor().token });
    expect(await second.next()).toMatchObject({ success: false, error: "quota_exceeded" });
    expect(await second.closed).toBe(1013);
  });

  test("frames sent without waiting are handled in order", async () => {
    const hub = await startTestHub();
    const client = await openFrames(hub.wsUrl);
    client.send(
      { type: "auth", token: hub.actor().token },
      { type: "subscribe", topic: TOPIC, qos: null, filters: null, loadBalance: null, loadBalanceGroup: null },
      { type: "publish", topic: TOPIC, data: 1, qos: 0, echo: null, retain: null, filter: null, msgRef: null },
      { type: "unsubscribe", topic: TOPIC },
      { type: "publish", topic: TOPIC, data: 2, msgRef: "last" },
    );
    expect(await client.drain()).toMatchObject([
      { type: "auth" },
      { type: "subscribed", topic: TOPIC, loadBalance: false },
      { type: "message", data: 1 },
      { type: "unsubscribed", topic: TOPIC },
      { type: "published", topic: TOPIC, msgRef: "last" },
    ]);
  });

  test("revoking a token closes each of its sockets with 4001", async () => {
    const hub = await startTestHub();
    const { id, token } = hub.actor();
    const clients = [await connectFrames(hub, token), await connectFrames(hub, token)];
    hub.access.actors.remove(id);
    expect(await Promise.all(clients.map(({ closed }) => closed))).toEqual([4001, 4001]);
  });
});

describe("messages", () => {
  test("arrive at the lower of the two QoS levels, with an id above 0", async () => {
    const hub = await startTestHub();
    const { id, token } = hub.actor();
    const publisher = await connectFrames(hub, token);
    const subscribers = await Promise.all([0, 1, 2].map(() => connectFrames(hub, token)));
    for (const [qos, client] of subscribers.entries()) await client.subscribe("chat/+/messages", { qos });
    const before = Date.now();
    for (const qos of [0, 1, 2]) await publisher.publish(TOPIC, qos, { qos });
    const ids = new Set();
    for (const [most, client] of subscribers.entries()) {
      for (const [qos, message] of (await client.receive(3)).entries()) {
        const level = Math.min(qos, most);
        const acked = level > 0 ? { msgId: expect.any(String), requiresAck: true, qos: level } : {};
        const common = { type: "message", topic: TOPIC, data: qos, from: id, isReplay: false };
        expect(message).toEqual({ ...common, ...acked, timestamp: expect.toSatisfy((time) => time >= before) });
        if (level > 0) ids.add(message.msgId);
      }
    }
    expect(ids.size).toBe(4);
  });

  test("echo: false is a connection's, not its actor's", async () => {
    const hub = await startTestHub();
    const { token } = hub.actor();
    const [own, other] = [await connectFrames(hub, token), await connectFrames(hub, token)];
    for (const client of [own, other]) await client.subscribe(TOPIC);
    await own.publish(TOPIC, "quiet", { echo: false });
    await own.publish(TOPIC, "loud");
    expect(await own.data()).toEqual(["loud"]);
    expect(await other.data(2)).toEqual(["quiet", "loud"]);
  });

  test("a retained message follows `subscribed`, until empty data clears it", async () => {
    const hub = await startTestHub();
    const client = await connectFrames(hub, hub.actor().token);
    await client.publish(TOPIC, { on: true }, { retain: true });
    client.send({ type: "subscribe", topic: "chat/#" });
    expect(await client.next()).toMatchObject({ type: "subscribed" });
    expect(await client.next()).toMatchObject({ topic: TOPIC, data: { on: true }, retained: true, isReplay: false });
    await client.publish(TOPIC, "", { retain: true, echo: false });
    await client.subscribe(TOPIC, { qos: 0 });
    expect(await client.drain()).toEqual([]);
  });

  test("no more than the window is unacknowledged, and only a true id frees a place", async () => {
    const hub = await startTestHub({ config: { limits: { inFlight: 2 } } });
    const client = await connectFrames(hub, hub.actor().token);
    await client.subscribe(TOPIC);
    for (const data of [1, 2, 3, 4, 5]) await client.publish(TOPIC, data);
    const msgIds = (await client.drain()).map(({ msgId }) => msgId);
    expect(msgIds).toHaveLength(2);
    const stale = `${msgIds[0].slice(0, 10)}1${msgIds[0].slice(11)}`;
    client.send({ type: "batchAck", msgIds: [stale, "", 7, "z".repeat(20)] });
    expect(await client.drain()).toEqual([]);
    client.send({ type: "batchAck", msgIds: [...msgIds, ...msgIds] });
    expect((await client.drain()).map(({ data }) => data)).toEqual([3, 4]);
  });

  test("a repeated msgRef is confirmed and dropped at QoS 2, within its session only", async () => {
    const hub = await startTestHub();
    const { token } = hub.actor();
    const [client, other] = [await connectFrames(hub, token), await connectFrames(hub, token)];
    await client.subscribe(TOPIC);
    for (const [sender, data] of [client, client, other].map((sender, data) => [sender, data])) {
      expect(await sender.publish(TOPIC, data, { qos: 2, msgRef: "same" })).toMatchObject({ type: "published" });
    }
    expect(await client.data(2)).toEqual([0, 2]);
  });

  test("a feature's hydration reaches the one subscriber", async () => {
    const hub = await startTestHub();
    hub.core.events.on("subscribed", ({ session, options }) => {
      session.connection.notify({ type: "hydration", topic: options.pattern, data: { count: 5 } });
    });
    const client = await connectFrames(hub, hub.actor().token);
    await client.subscribe(TOPIC);
    expect(await client.next()).toEqual({ type: "hydration", topic: TOPIC, data: { count: 5 } });
  });
});

describe("refusals leave the connection open", () => {
  test("what is not permitted is refused or withheld", async () => {
    const hub = await startTestHub();
    const permissions = [{ topic: "home/hall/lamp", access: "pubSub" }];
    const [client, free] = [
      await connectFrames(hub, hub.actor({ permissions }).token),
      await connectFrames(hub, hub.actor().token),
    ];
    const refused = { error: "not_authorized", hint: expect.stringContaining("permissions") };
    expect(await client.subscribe("garage/#")).toMatchObject({ ...refused, topic: "garage/#" });
    expect(await client.publish("home/hall/door", 1)).toMatchObject({ ...refused, msgRef: "ref-1" });
    expect(await client.publish("home/hall/lamp", 1, { filter: "set" })).toMatchObject(refused);
    await client.subscribe("home/#");
    await free.publish("home/hall/door", "withheld");
    await free.publish("home/hall/lamp", "withheld too", { filter: "set" });
    await free.publish("home/hall/lamp", "allowed");
    expect(await client.data()).toEqual(["allowed"]);
  });

  test("a publish past the rate limit", async () => {
    const hub = await startTestHub();
    const client = await connectFrames(hub, hub.actor({ rateLimit: 0.01 }).token);
    expect(await client.publish(TOPIC, 1)).toMatchObject({ type: "published" });
    expect(await client.publish(TOPIC, 2)).toMatchObject({
      error: "rate_limit_exceeded",
      code: 42910,
      msgRef: "ref-2",
    });
  });

  test("a message is too large from its 921,601st byte, and at ten times that", async () => {
    const hub = await startTestHub();
    const client = await connectFrames(hub, hub.actor().token);
    await client.subscribe(TOPIC);
    for (const data of ["x".repeat(921_601), new Uint8Array(9_216_000), { list: Array(921_600).fill(1) }]) {
      const error = { error: "message_too_large", code: 42930, maxSizeBytes: 921_600, topic: TOPIC };
      expect(await client.publish(TOPIC, data, { msgRef: "big" })).toMatchObject({ ...error, msgRef: "big" });
    }
    await client.publish(TOPIC, "x".repeat(921_600));
    expect(await client.data()).toEqual(["x".repeat(921_600)]);
  });

  test("an unknown topic is not_authorized to a version 1 client", async () => {
    const hub = await startTestHub();
    hub.core.checkTopics(() => new Refusal("unknown_topic", "The app has no such topic", "Use status"));
    const [old, recent] = [
      await connectFrames(hub, hub.actor().token, { protocolVersion: undefined }),
      await connectFrames(hub, hub.actor().token),
    ];
    const hint = expect.stringContaining("Use status");
    expect(await recent.subscribe(TOPIC)).toMatchObject({ error: "unknown_topic", code: 42940, topic: TOPIC, hint });
    expect(await old.publish(TOPIC, 1)).toEqual({
      type: "error",
      error: "not_authorized",
      topic: TOPIC,
      hint,
      msgRef: "ref-1",
    });
  });

  test("a topic that is not valid", async () => {
    const hub = await startTestHub();
    const client = await connectFrames(hub, hub.actor().token);
    for (const topic of ["", "a/#/b", "$share/group", "$share//a"]) {
      expect(await client.subscribe(topic)).toMatchObject({ error: "invalid_topic", topic });
    }
    for (const topic of ["", "a/+", "a\0"]) {
      expect(await client.publish(topic, 1, { filter: "f" })).toMatchObject({ error: "invalid_topic", topic });
    }
  });
});
