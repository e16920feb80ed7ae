import { expect, test } from "vitest";
import { Message } from "../../../broker/core/message.js";
import { startTestHub } from "../../support/hub.js";
import { connectRaw } from "../../support/mqtt.js";
import { connectSdk, sdkClient } from "../../support/websocket.js";

const TOPIC = "shop/ops/orders";

async function setUp() {
  const hub = await startTestHub();
  const { id, token } = hub.actor();
  const client = await connectSdk(hub, token);
  const user = (topic: string, options = {}) => {
    const got = [];
    return { got, ...client.listen(topic, (data) => got.push(data), options) };
  };
  /** Resolves once all that was published before has been handled. */
  const settled = async () => {
    const marker = user("marker");
    await client.emit("marker", 1);
    await expect.poll(() => marker.got).toEqual([1]);
    await marker.close();
  };
  const atHub = () => [...hub.core.sessions.of(id)[0].subscriptions.values()].map(({ options }) => options);
  return { hub, token, client, user, settled, atHub };
}

test("users of one topic do not unsubscribe each other, and the last to leave ends the subscription", async () => {
  const { client, user, settled, atHub } = await setUp();
  const own = [];
  const [first, second] = [user(TOPIC, { qos: 2 }), user(TOPIC, { qos: 0 })];
  await client.on(TOPIC, (data) => own.push(data)).subscribe(TOPIC);
  expect(atHub()).toMatchObject([{ qos: 2 }]);
  await client.emit(TOPIC, 1);
  await settled();
  await Promise.all([first.close(), first.close(), client.unsubscribe(TOPIC)]);
  expect(atHub()).toMatchObject([{ qos: 0 }]);
  await client.emit(TOPIC, 2);
  await settled();
  expect([first.got, second.got, own]).toEqual([[1], [1, 2], [1]]);
  await second.close();
  expect(atHub()).toEqual([]);
});

test("each user has its own filters, also past the hub's 100", async () => {
  const { client, user, settled, atHub } = await setUp();
  const [a, b] = [user(TOPIC, { filters: ["a"] }), user(TOPIC, { filters: [["Y", "x"]] })];
  const send = async () => {
    for (const filter of ["a", "c", undefined]) client.emit(TOPIC, filter ?? "none", { filter });
    await client.emit(TOPIC, "xy", { filters: ["X", "y"] });
    await settled();
  };
  await send();
  expect(atHub()).toMatchObject([{ filters: ["a", "x|y"] }]);
  await a.setFilters(["c", ...Array.from({ length: 99 }, (_, n) => `n${n}`)]);
  await send();
  expect(a.got).toEqual(["a", "c"]);
  expect(b.got).toEqual(["xy", "xy"]);
});

test("retained messages and history go to the newcomer alone, and after a reconnect to those who want history", async () => {
  const { hub, client, user, settled } = await setUp();
  const old = new Message({ scope: "default", topic: TOPIC, payload: Buffer.from("history"), from: "hub" });
  hub.core.claim({ patterns: [TOPIC], replay: () => ({ count: 1, messages: [old] }) });
  await client.emit(TOPIC, "kept", { retain: true });
  const replays = [];
  const onReplay = (replay) => replays.push(replay);
  const users = [
    user(TOPIC, { onReplayStart: onReplay, onReplayEnd: onReplay }),
    user(TOPIC),
    user(TOPIC, { replay: false }),
  ];
  await settled();
  expect(users.map(({ got }) => got.splice(0))).toEqual([["kept", "history"], ["kept", "history"], ["kept"]]);
  expect(replays).toEqual([
    { topic: TOPIC, count: 1 },
    { topic: TOPIC, count: 1, replayed: 1 },
  ]);
  await users[1].close();
  await settled();
  hub.core.sessions.disconnect(hub.core.sessions.of(client.actorId)[0], "ended");
  await expect.poll(() => replays).toHaveLength(4);
  await settled();
  expect(users.map(({ got }) => got.filter((data) => data !== "kept"))).toEqual([["history"], [], []]);
});

test("a topic can be held plainly and through groups at once, and users in one group take turns", async () => {
  const { client, user, settled } = await setUp();
  const workers = { loadBalance: true, loadBalanceGroup: "workers" };
  const users = [user(TOPIC), user(TOPIC, { loadBalance: true }), user(TOPIC, workers), user(TOPIC, workers)];
  for (const data of [1, 2, 3, 4]) await client.emit(TOPIC, data);
  await expect.poll(() => users.flatMap(({ got }) => got)).toHaveLength(12);
  await settled();
  expect(users.map(({ got }) => got.join(""))).toEqual(["1234", "1234", "13", "24"]);
});

test("an MQTT publish of four levels reaches each user under the name that it subscribed to", async () => {
  const { hub, token, client, settled } = await setUp();
  const got = [];
  for (const topic of [TOPIC, `${TOPIC}/+`])
    await client.listen(topic, (_, meta) => got.push([meta.topic, meta.filter])).ready;
  await (await connectRaw(hub, token)).publish(`${TOPIC}/7`, "1");
  await client.emit(`${TOPIC}/8`, 1);
  await client.emit(TOPIC, 1, { filter: "9" });
  await settled();
  expect(got).toEqual([
    [`${TOPIC}/7`, undefined],
    [TOPIC, "7"],
    [`${TOPIC}/8`, undefined],
    [TOPIC, "9"],
  ]);
});

test("a user that is refused, or leaves before the client connects, leaves nothing behind", async () => {
  const hub = await startTestHub();
  const { id, token } = hub.actor({ permissions: [{ topic: "open/#", access: "pubSub" }] });
  const client = sdkClient(hub, token);
  const [refused, brief] = ["closed/a", "open/a"].map((topic) => client.listen(topic, () => {}));
  const closing = brief.close();
  client.connect();
  await expect(refused.ready).rejects.toMatchObject({ code: "not_authorized", topic: "closed/a" });
  await expect(refused.setFilters(["a"])).rejects.toMatchObject({ code: "not_subscribed" });
  await Promise.all([closing, refused.close()]);
  expect(hub.core.sessions.of(id)[0].subscriptions.size).toBe(0);
});

test("a message is acknowledged only when all its handlers have finished", async () => {
  const { hub, client, settled } = await setUp();
  const finish = [];
  for (const _ of [1, 2]) client.listen(TOPIC, () => new Promise((resolve) => finish.push(resolve)));
  await client.emit(TOPIC, 1);
  await expect.poll(() => finish).toHaveLength(2);
  const [session] = hub.core.sessions.of(client.actorId);
  finish[0]();
  await settled();
  expect(session.queued).toBe(1);
  finish[1]();
  await expect.poll(() => session.queued).toBe(0);
});

test("a group's messages that arrive after its last user has left go to another member", async () => {
  const { hub, token, client } = await setUp();
  const other = await connectSdk(hub, token);
  const [first, rest] = [[], []];
  const quitter = client.listen(TOPIC, (job) => first.push(job) && quitter.close(), { loadBalance: true });
  await quitter.ready;
  await other.listen(TOPIC, (job) => rest.push(job), { loadBalance: true }).ready;
  const jobs = Array.from({ length: 20 }, (_, n) => n);
  for (const job of jobs) other.emit(TOPIC, job);
  await expect.poll(() => [...first, ...rest].sort((a, b) => a - b)).toEqual(jobs);
  expect(first).toHaveLength(1);
});
