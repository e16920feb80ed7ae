import { expect, test } from "vitest";
import { startTestHub } from "../../support/hub.js";
import { connectRaw } from "../../support/mqtt.js";
import { connectFrames, dropFrames } from "../../support/websocket.js";

const TOPIC = "shop/ops/bookings";

async function setUp(count: number) {
  const hub = await startTestHub();
  const { token } = hub.actor();
  return { hub, token, clients: await Promise.all(Array.from({ length: count }, () => connectFrames(hub, token))) };
}

const filtersHeard = async (client) =>
  (await client.drain()).map(({ topic, filter = "none" }) => (topic === TOPIC ? filter : `under ${topic}`));

test("a subscription with filters gets only those; one without gets all, and is told the filter", async () => {
  const [publisher, some, all, wild] = (await setUp(4)).clients;
  await some.subscribe(TOPIC, { filters: ["a", "B", ["Size:L", "red"]] });
  await all.subscribe(TOPIC, { filters: [] });
  await wild.subscribe("shop/+/bookings", { filters: ["c"] });
  for (const filter of ["a", "b", "B", "c", "red", undefined]) await publisher.publish(TOPIC, 1, { filter });
  for (const filters of [["RED", "size:l"], ["red", "size:l", "x"], []]) await publisher.publish(TOPIC, 1, { filters });
  expect(await filtersHeard(some)).toEqual(["a", "B", "red|size:l"]);
  expect(await filtersHeard(all)).toEqual(["a", "b", "B", "c", "red", "none", "red|size:l", "red|size:l|x", "none"]);
  expect(await filtersHeard(wild)).toEqual(["c"]);
});

test("setFilters and subscribing again replace the filters, and a new filter brings its retained message", async () => {
  const [client] = (await setUp(1)).clients;
  const setFilters = (filters) => {
    client.send({ type: "setFilters", topic: TOPIC, filters });
    return client.next("filtersUpdated", "error");
  };
  const sendAll = async () => {
    for (const filter of ["a", "b", "c"]) await client.publish(TOPIC, 1, { filter, retain: true });
    return filtersHeard(client);
  };
  expect(await setFilters(["a"])).toMatchObject({ error: "not_subscribed", topic: TOPIC });
  await client.subscribe(TOPIC, { filters: ["a"], qos: 0 });
  expect(await sendAll()).toEqual(["a"]);
  expect(await setFilters(["a", "b"])).toEqual({ type: "filtersUpdated", topic: TOPIC, filters: ["a", "b"] });
  expect(await filtersHeard(client)).toEqual(["b"]);
  await setFilters([]);
  expect(await sendAll()).toEqual(["a", "b", "c"]);
  await client.subscribe(TOPIC, { filters: ["c"], retained: false });
  expect(await sendAll()).toEqual(["c"]);
});

test("filters that break a rule are refused, and the subscription stays as it was", async () => {
  const [client] = (await setUp(1)).clients;
  const many = (count) => Array.from({ length: count }, (_, n) => `f${n}`);
  expect(await client.subscribe(TOPIC, { filters: many(100) })).toMatchObject({ type: "subscribed" });
  const broken = ["", "a/b", "#", "a+", "a|b"];
  for (const filters of [
    ...broken.flatMap((one) => [[one], [["ok", one]]]),
    many(101),
    [[]],
    [7],
    "f",
    ["x".repeat(2000)],
  ]) {
    expect(await client.subscribe(TOPIC, { filters })).toMatchObject({ error: "invalid_filter", topic: TOPIC });
  }
  for (const fields of broken.flatMap((filter) => [{ filter }, { filters: [filter] }])) {
    expect(await client.publish(TOPIC, 1, fields)).toMatchObject({
      error: "invalid_filter",
      msgRef: expect.any(String),
    });
  }
  for (const filter of ["other", "f99"]) await client.publish(TOPIC, 1, { filter });
  expect(await filtersHeard(client)).toEqual(["f99"]);
});

test("a group takes turns across both doors, and by default is the actor's own", async () => {
  const { hub, token, clients } = await setUp(4);
  const [publisher, named, ...unnamed] = clients;
  const stranger = await connectFrames(hub, hub.actor().token);
  const mqtt = await connectRaw(hub, token);
  await mqtt.subscribe(`$share/workers/${TOPIC}`, 1);
  const answer = await named.subscribe(TOPIC, { loadBalance: true, loadBalanceGroup: "workers" });
  expect(answer).toEqual({ type: "subscribed", topic: TOPIC, loadBalance: true });
  for (const client of [...unnamed, stranger]) await client.subscribe(TOPIC, { loadBalance: true });
  for (const data of [1, 2, 3, 4]) await publisher.publish(TOPIC, data);
  expect([...(await mqtt.receive(2)).map(Number), ...(await named.data(2))].sort()).toEqual([1, 2, 3, 4]);
  expect([...(await unnamed[0].data(2)), ...(await unnamed[1].data(2))].sort()).toEqual([1, 2, 3, 4]);
  expect(await stranger.data(4)).toEqual([1, 2, 3, 4]);
});

test("a group's message goes to a member with its filter, and to another if that one leaves it unacknowledged", async () => {
  const { hub, clients } = await setUp(4);
  const [publisher, quitter, heir, other] = clients;
  await quitter.subscribe(TOPIC, { loadBalance: true, filters: ["a"] });
  await other.subscribe(TOPIC, { loadBalance: true, filters: ["b"] });
  for (const data of [1, 2]) await publisher.publish(TOPIC, data, { filter: "a" });
  expect(await quitter.data()).toEqual([1]);
  await quitter.next("message");
  await heir.subscribe(TOPIC, { loadBalance: true, filters: ["a"] });
  await dropFrames(hub, quitter);
  expect(await heir.data()).toEqual([2]);
  expect([await heir.drain(), await other.drain()]).toEqual([[], []]);
});
