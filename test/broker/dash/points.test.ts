import { expect, test } from "vitest";
import { connectRaw } from "../../support/mqtt.js";
import { startDashHub } from "./hub.js";

const filledIn = { id: expect.any(String), timestamp: expect.any(Number) };

test("a point, a list and a bare number all reach subscribers as normalised points, one a message", async () => {
  const { send, watch, stored } = await startDashHub();
  const take = await watch("dash/#");
  const late = {
    id: "7",
    streamId: "t",
    value: 0.1 + 0.2,
    unit: "°C",
    tags: { floor: "1" },
    timestamp: Date.now() - 9e6,
  };
  await send("dash/shed/metrics", { streamId: "t", value: 1, extra: "dropped" });
  await send("dash/shed/metrics", [
    { ...late, id: 7, tags: { floor: 1 } },
    { streamId: "door", value: true },
  ]);
  await send("dash/shed/metrics/t", " 21.5\r\n");
  expect(await take(4)).toEqual([
    { ...filledIn, streamId: "t", value: 1 },
    late,
    { ...filledIn, streamId: "door", value: 1 },
    { ...filledIn, streamId: "t", value: 21.5 },
  ]);
  expect(await stored("shed", "t")).toEqual([1, 21.5, 0.1 + 0.2]);
});

test("a stream is known as on and off by its words, or by saying so", async () => {
  const { send, dash } = await startDashHub();
  const points = [{ value: "off" }, { value: 1, binary: true }, { value: 1 }];
  await send(
    "dash/shed/metrics",
    points.map((point, index) => ({ streamId: `s${index}`, ...point })),
  );
  expect(dash.panel("default", "shed").streams.map(({ binary }) => binary)).toEqual([true, true, false]);
});

test("an unreadable payload is refused, counted and shown with its reason, and makes no panel", async () => {
  const { send, dash } = await startDashHub();
  await send("dash/shed/metrics/t", "warm");
  const answer = await send("dash/shed/metrics/t", "ovf");
  expect(answer.reasonCode).toBe(0x99);
  expect(dash.unreadable.list()).toMatchObject([
    { topic: "dash/shed/metrics/t", count: 2, sample: "ovf", reason: expect.stringContaining('"ovf" is not a number') },
  ]);
  expect(dash.panels()).toEqual([]);
});

test("one bad point does not cost the others in its message", async () => {
  const { send, dash, stored } = await startDashHub();
  const answer = await send("dash/shed/metrics", [{ streamId: "t", value: null }, 5, { streamId: "t", value: 2 }]);
  expect([answer.reasonCode, await stored("shed", "t")]).toEqual([0, [2]]);
  expect(dash.unreadable.list()[0].reason).toContain("and 1 more");
});

test("a repeat is neither stored nor delivered, also after a restart", async () => {
  const first = await startDashHub();
  await first.send("dash/shed/metrics", { id: "a", streamId: "t", value: 1 });
  const { send, watch, stored } = await first.restart();
  const take = await watch("dash/+/metrics");
  await send("dash/shed/metrics", [
    { id: "a", streamId: "t", value: 1 },
    { id: "b", streamId: "t", value: 2 },
  ]);
  expect([(await take())[0].id, await stored("shed", "t")]).toEqual(["b", [1, 2]]);
});

test("a publish, its repeat and a maker's message are acknowledged only once their points are on disk", async () => {
  const held = [];
  let holding = false;
  const wrapWriter = (writer) => ({
    close: () => writer.close(),
    write: (...args) => (holding ? held.push(() => writer.write(...args)) : writer.write(...args)),
  });
  const { hub, token } = await startDashHub({}, { wrapWriter });
  const point = JSON.stringify({ id: "a", streamId: "t", value: 1 });
  const messages = [
    ["dash/shed/metrics", point],
    ["dash/shed/metrics", point],
    ["plot/shed", "t:2"],
  ];
  const clients = await Promise.all(messages.map(() => connectRaw(hub, token)));
  const bystander = await connectRaw(hub, token);
  holding = true;
  for (const [index, [topic, payload]] of messages.entries())
    clients[index].send({ cmd: "publish", topic, payload, qos: 1, messageId: 1 });
  await expect.poll(() => hub.core.counters.received).toBe(3);
  await bystander.ping();
  const early = clients.flatMap((client) => client.inbox);
  holding = false;
  for (const release of held) release();
  await Promise.all(clients.map((client) => client.next("puback")));
  expect(early).toEqual([]);
});

test("past a cap, new series and panels are delivered but not stored, and the reason is shown", async () => {
  const { send, watch, dash } = await startDashHub({ maxSeriesPerPanel: 2, maxSeries: 3, maxPanels: 2 });
  const take = await watch("dash/+/metrics");
  const three = ["a", "b", "c"].map((streamId) => ({ streamId, value: 1 }));
  for (const panel of ["one", "two", "three"]) expect((await send(`dash/${panel}/metrics`, three)).reasonCode).toBe(0);
  await take(9);
  expect(dash.panels().map(({ streamCount }) => streamCount)).toEqual([2, 1]);
  expect(dash.unreadable.list().map(({ reason }) => /dash\.\w+/.exec(reason)[0])).toEqual([
    "dash.maxPanels",
    "dash.maxSeries",
    "dash.maxSeriesPerPanel",
  ]);
  expect(dash.usage()).toMatchObject({ stored: 3, overCap: 6, series: 3 });
});

test("a status shows unavailable streams, and a will shows the panel offline", async () => {
  const { hub, token, dash } = await startDashHub();
  const will = { topic: "dash/pi/status", payload: '{"online":false}', retain: true, qos: 1 };
  const agent = await connectRaw(hub, token, { will });
  const streams = { probe: { available: false, reason: "CRC error", label: "Tank" } };
  await agent.publish("dash/pi/status", JSON.stringify({ online: true, streams }), { retain: true });
  const probe = { streamId: "probe", name: "Tank", available: false, reason: "CRC error", last: null };
  expect(dash.panel("default", "pi")).toMatchObject({ online: true, streams: [probe] });
  agent.socket.destroy();
  await expect.poll(() => dash.panel("default", "pi")).toMatchObject({ online: false, streams: [probe] });
});

test("a retained point is kept normalised, and an empty payload clears it", async () => {
  const { hub, send, watch } = await startDashHub();
  await send("dash/shed/metrics/t", "5", { retain: true });
  expect(await (await watch("dash/#"))()).toEqual([{ ...filledIn, streamId: "t", value: 5 }]);
  await send("dash/shed/metrics/t", "", { retain: true });
  expect(hub.core.retained.matching("default", ["#"])).toEqual([]);
});

test("a persistent MQTT session is queued every point of a list", async () => {
  const { hub, token, send } = await startDashHub();
  const away = await connectRaw(hub, token, { session: "logger" });
  await away.subscribe("dash/+/metrics", 1);
  await away.disconnect();
  await send(
    "dash/shed/metrics",
    [1, 2, 3].map((value) => ({ streamId: "t", value })),
  );
  const back = await connectRaw(await hub.restart(), token, { session: "logger" });
  expect((await back.receive(3)).map((text) => JSON.parse(text).value)).toEqual([1, 2, 3]);
});
