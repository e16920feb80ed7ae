import { describe, expect, onTestFinished, test } from "vitest";
import { MetricBuffer } from "../../sdk/dash/metric-buffer.js";
import { NoLag, NoLagDash } from "../../sdk/index.js";
import { startDashHub } from "../broker/dash/hub.js";

async function connected(hub, options = {}, token = hub.actor().token) {
  const dash = new NoLagDash(token, { url: hub.wsUrl, reconnectInterval: 20, ...options });
  onTestFinished(() => dash.disconnect());
  await dash.connect();
  return dash;
}

/** The events as they come, each as its name and first argument. */
function record(emitter, ...names) {
  const events = [];
  for (const name of names) emitter.on(name, (payload) => void events.push([name, payload]));
  return events;
}

const valuesOf = (panel, streamId) => panel.getMetrics(streamId).map(({ value }) => value);

test("a publisher's metrics and widgets reach itself and a viewer, once each", async () => {
  const { hub } = await startDashHub();
  const [writer, viewer] = [
    await (await connected(hub)).joinPanel("ops"),
    await (await connected(hub)).joinPanel("ops"),
  ];
  const heard = [writer, viewer].map((panel) => record(panel, "metric", "widgetUpdate"));
  const timestamp = Date.now();
  await writer.publishMetric("cpu", 60, { timestamp: timestamp - 600_000 });
  await Promise.all(
    [10, 30].map((value) => writer.publishMetric("cpu", value, { unit: "%", tags: { host: "a" }, timestamp })),
  );
  expect(writer.getAggregation("cpu", 300_000)).toEqual({ avg: 20, min: 10, max: 30, sum: 40, count: 2 });
  await writer.publishWidget("card", "kpi", { value: 1 });
  await writer.publishWidget("card", "kpi", { value: 2 });
  await expect.poll(() => heard.map((events) => events.length)).toEqual([5, 5]);
  expect(heard[1][1]).toEqual([
    "metric",
    { id: expect.any(String), streamId: "cpu", value: 10, unit: "%", tags: { host: "a" }, timestamp },
  ]);
  for (const panel of [writer, viewer]) {
    expect(valuesOf(panel, "cpu")).toEqual([60, 10, 30]);
    expect(panel.getWidgets()).toMatchObject([{ widgetId: "card", type: "kpi", data: { value: 2 } }]);
    expect(panel.getWidget("card")).toBe(panel.getWidgets()[0]);
  }
  expect(viewer.getAggregation("none", 1000)).toEqual({ avg: 0, min: 0, max: 0, sum: 0, count: 0 });
});

test("a new viewer is replayed the last hour, after a restart too, and handlers added after joining hear it", async () => {
  const first = await startDashHub();
  const ago = (minutes) => ({ streamId: "t", value: minutes, timestamp: Date.now() - minutes * 60_000 });
  await first.send("dash/ops/metrics", [ago(5), ago(70), ago(50)]);
  await first.send("dash/ops/widgets", { widgetId: "door", type: "text", data: "shut" });
  const { hub } = await first.restart();
  const panel = await (await connected(hub)).joinPanel("ops");
  const events = record(panel, "replayStart", "metric", "widgetUpdate", "replayEnd");
  await expect
    .poll(() => events)
    .toMatchObject([
      ["replayStart", { count: 2 }],
      ["metric", { value: 50 }],
      ["metric", { value: 5 }],
      ["replayEnd", { replayed: 2 }],
      ["replayStart", { count: 1 }],
      ["widgetUpdate", { data: "shut" }],
      ["replayEnd", { replayed: 1 }],
    ]);
});

test("a wildcard subscription is replayed only the panels that its token may read", async () => {
  const { hub, send } = await startDashHub();
  for (const panel of ["a", "b", "secret"]) await send(`dash/${panel}/metrics/t`, "1");
  const permissions = [
    { topic: "#", access: "subscribe" },
    { topic: "dash/secret/#", access: "deny" },
  ];
  const client = NoLag(hub.actor({ permissions }).token, { url: hub.wsUrl });
  onTestFinished(() => client.disconnect());
  await client.connect();
  const topics = [];
  const end = await new Promise((onReplayEnd) =>
    client.listen("dash/+/metrics", (_, meta) => topics.push(meta.topic), { onReplayEnd }),
  );
  expect([topics.sort(), end]).toMatchObject([["dash/a/metrics", "dash/b/metrics"], { replayed: 2 }]);
});

test("after a reconnect a panel has what it missed, and no point twice", async () => {
  const { hub, send } = await startDashHub();
  const dash = await connected(hub);
  const panel = await dash.joinPanel("ops");
  const [link, metrics] = [record(dash, "connected", "disconnected", "reconnected"), record(panel, "metric")];
  await send("dash/ops/metrics/t", "1");
  await expect.poll(() => metrics.length).toBe(1);
  const session = [...hub.core.sessions.all()].find(({ door }) => door === "websocket");
  hub.core.sessions.disconnect(session, "ended");
  await send("dash/ops/metrics/t", "2");
  await expect.poll(() => link.map(([name]) => name)).toEqual(["disconnected", "reconnected"]);
  await send("dash/ops/metrics/t", "3");
  await expect.poll(() => metrics.map(([, { value }]) => value)).toEqual([1, 2, 3]);
});

test("a panel is restored after the hub restarts, with what was published meanwhile", async () => {
  const { hub, restart } = await startDashHub();
  const dash = await connected(hub, { reconnectInterval: 300 });
  dash.on("error", () => {});
  const panel = await dash.joinPanel("ops");
  await panel.publishMetric("t", 1);
  await hub.close();
  const offline = panel.publishMetric("t", 2);
  const { send, stored } = await restart();
  await send("dash/ops/metrics/t", "3");
  await offline;
  await expect.poll(() => valuesOf(panel, "t")).toEqual([1, 2, 3]);
  expect(await stored("ops", "t")).toEqual([1, 2, 3]);
});

test("viewers are seen to come and go, in a panel and overall", async () => {
  const { hub } = await startDashHub();
  const [host, guest] = [await connected(hub), await connected(hub, { username: "wall" })];
  const panel = await host.joinPanel("ops");
  const [here, overall] = [record(panel, "viewerJoined", "viewerLeft"), record(host, "viewerOnline", "viewerOffline")];
  await guest.joinPanel("ops");
  await guest.joinPanel("other");
  await expect.poll(() => panel.getViewers().length).toBe(2);
  await guest.leavePanel("ops");
  await expect
    .poll(() => here)
    .toMatchObject([
      ["viewerJoined", { username: "wall" }],
      ["viewerLeft", { username: "wall" }],
    ]);
  await guest.disconnect();
  await expect.poll(() => overall.map(([name]) => name)).toEqual(["viewerOnline", "viewerOffline"]);
});

test("users of one client do not disturb each other, and a panel that was left is silent", async () => {
  const { hub, send } = await startDashHub();
  const client = NoLag(hub.actor().token, { url: hub.wsUrl });
  onTestFinished(() => client.disconnect());
  await client.connect();
  const [one, two] = [new NoLagDash(client), new NoLagDash(client)];
  const [left, stays] = [await one.joinPanel("ops"), await two.joinPanel("ops")];
  expect(await two.joinPanel("ops")).toBe(stays);
  await one.disconnect();
  await send("dash/ops/metrics/t", "1");
  await expect.poll(() => valuesOf(stays, "t")).toEqual([1]);
  expect([valuesOf(left, "t"), stays.getViewers().length]).toEqual([[], 1]);
  await expect(left.publishMetric("t", 1)).rejects.toThrow("was left");
});

test("a token that may only publish joins without subscribing, and bad calls say what is wrong", async () => {
  const { hub, stored } = await startDashHub();
  const dash = await connected(
    hub,
    {},
    hub.actor({ permissions: [{ topic: "dash/ops/metrics", access: "publish" }] }).token,
  );
  dash.on("error", () => {});
  await expect(dash.joinPanel("ops")).rejects.toMatchObject({ code: "not_authorized" });
  await expect(dash.joinPanel("a/b")).rejects.toThrow("one topic level");
  const panel = await dash.joinPanel("ops", { subscribe: false });
  await panel.publishMetric("t", 1);
  await expect(panel.publishMetric("t", Number.NaN)).rejects.toThrow("finite number");
  await expect(panel.publishMetric("t".repeat(201), 1)).rejects.toMatchObject({ code: "invalid_payload" });
  await expect(panel.publishWidget("w", "kpi", 1)).rejects.toMatchObject({ code: "not_authorized" });
  expect([await stored("ops", "t"), panel.getWidgets()]).toEqual([[1], []]);
});

test("a revoked token is an error event", async () => {
  const { hub } = await startDashHub();
  const { id, token } = hub.actor();
  const errors = record(await connected(hub, {}, token), "error");
  hub.access.actors.remove(id);
  await expect.poll(() => errors).toMatchObject([["error", { code: "token_revoked" }]]);
});

describe("the buffer", () => {
  const point = (streamId, timestamp) => ({ id: `${timestamp}`, streamId, value: timestamp, timestamp });

  test("keeps the newest points in order of time", () => {
    const buffer = new MetricBuffer(3);
    expect([5, 1, 4, 3, 2].map((time) => buffer.add(point("t", time)))).toEqual([true, true, true, true, false]);
    expect(buffer.points("t").map(({ value }) => value)).toEqual([3, 4, 5]);
  });

  test("lets the quietest of too many streams go", () => {
    const buffer = new MetricBuffer(3);
    for (let index = 0; index < 1500; index++) for (const id of ["busy", `once${index}`]) buffer.add(point(id, index));
    expect([buffer.streamIds().length, buffer.points("busy").length, buffer.points("once0")]).toEqual([1000, 3, []]);
  });
});
