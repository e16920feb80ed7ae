import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { Leases } from "../../../broker/portal-api/leases.js";
import { shownPayload } from "../../../broker/portal-api/payload.js";
import { startTestHub } from "../../support/hub.js";
import { connectRaw } from "../../support/mqtt.js";
import { restOf } from "../../support/rest.js";

test("devices show their queue, their drops and when they were last seen, scope by scope", async () => {
  const hub = await startTestHub({ config: { limits: { queueMessages: 2 } } });
  const [away, brief] = [hub.actor({ name: "away" }), hub.actor({ name: "brief" })];
  hub.actor({ name: "tenant", scope: "acme" });
  const sleeper = await connectRaw(hub, away.token, { session: "sleeper" });
  await sleeper.subscribe("news", 1);
  await sleeper.disconnect();
  const sender = await connectRaw(hub, brief.token);
  for (const text of "abcde") await sender.publish("news", text);
  await sender.disconnect();
  const list = async (query = "") => (await restOf(hub)("GET", `/portal/devices${query}`)).body;
  await expect.poll(list).toMatchObject({
    connected: 0,
    devices: [
      { name: "away", queued: 2, dropped: 3, sessions: [{ clientId: "sleeper", subscriptions: ["news"] }] },
      { name: "brief", lastSeenAt: expect.any(Number), sessions: [] },
    ],
    problems: [{ actorName: "away", count: 3, reason: expect.stringContaining("queueMessages") }],
  });
  expect(await list("?search=SLEEP")).toMatchObject({ total: 2, matching: 1, devices: [{ name: "away" }] });
  expect(await list("?scope=acme")).toMatchObject({ devices: [{ name: "tenant", lastSeenAt: null }], problems: [] });
});

test("the first message is the awaited device's own, and listening ends with it", async () => {
  const hub = await startTestHub();
  const { id, token } = hub.actor({ permissions: [{ topic: "shed/#", access: "publish" }] });
  const arrival = async () => (await restOf(hub)("GET", `/portal/devices/${id}/arrival`)).body;
  expect(await arrival()).toEqual({ connected: false, first: null, problems: [] });
  await restOf(hub)("POST", "/v1/topics/shed/a", "another's");
  const device = await connectRaw(hub, token);
  for (const topic of ["house/a", "shed/b", "shed/c"]) await device.publish(topic, "hello");
  expect(await arrival()).toMatchObject({
    connected: true,
    first: { topic: "shed/b", text: "hello" },
    problems: [{ topic: "house/a" }],
  });
  expect(hub.core.hasAudience("default", "shed/b")).toBe(false);
});

test("the topic tree starts from what is retained, then gives only changes, of its own scope", async () => {
  const hub = await startTestHub();
  const rest = restOf(hub);
  hub.actor({ scope: "acme" });
  const publish = (topic, payload, retain = false, scope = "default") =>
    rest("POST", `/portal/publish?scope=${scope}`, { topic, payload, qos: 1, retain });
  await publish("kept", "1", true);
  const first = (await rest("GET", "/portal/topics")).body;
  expect(first).toMatchObject({ complete: true, entries: [{ topic: "kept", preview: "1", retained: true }] });
  await publish("secret", "x", false, "acme");
  await publish("passing", "2");
  const second = (await rest("GET", `/portal/topics?cursor=${first.cursor}`)).body;
  expect(second).toMatchObject({ complete: false, entries: [{ topic: "passing", retained: false, count: 1 }] });
  await publish("kept", "newer");
  expect((await rest("GET", "/portal/topic?topic=kept")).body).toMatchObject({
    latest: { text: "newer", from: "admin" },
    retained: { text: "1" },
  });
  expect(await publish("a/+", "")).toMatchObject({ status: 400, body: { message: expect.stringContaining("+") } });
  expect((await publish("$SYS/a", "")).status).toBe(403);
});

test("a tree that is full says so, and a search finds the rest", async () => {
  const hub = await startTestHub();
  const device = await connectRaw(hub, hub.actor().token);
  for (let n = 0; n <= 3000; n++) await device.publish(`many/${n}`, "x", { qos: 0, retain: true });
  await device.ping();
  const { entries, overflow } = (await restOf(hub)("GET", "/portal/topics")).body;
  expect([entries.length, overflow]).toEqual([3000, true]);
  const missing = Array.from({ length: 3001 }, (_, n) => `many/${n}`).find(
    (topic) => !entries.some((each) => each.topic === topic),
  );
  expect((await restOf(hub)("GET", `/portal/topics?search=${missing}`)).body.entries).toContainEqual(
    expect.objectContaining({ topic: missing }),
  );
});

test("a watch ends when nobody asks for it, or when there are too many", () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const stopped = [];
  const leases = new Leases(1000, 2);
  const renew = (key) => leases.renew(key, () => ({ stop: () => stopped.push(key) }));
  for (const key of "abac") renew(key);
  expect(stopped).toEqual(["b"]);
  vi.advanceTimersByTime(600);
  renew("c");
  vi.advanceTimersByTime(600);
  expect(stopped).toEqual(["b", "a"]);
});

test("text that is cut anywhere stays text, and bytes are shown in hexadecimal", () => {
  const property = fc.property(fc.string({ unit: "grapheme" }), fc.integer({ min: 4, max: 30 }), (text, most) => {
    const shown = shownPayload(Buffer.from(text), most);
    return !shown.binary && text.startsWith(shown.text) && shown.truncated === (shown.text !== text);
  });
  fc.assert(property, { seed: 8 });
  expect(shownPayload(Buffer.from([0xff, 0, 1]), 10)).toEqual({
    text: "ff 00 01",
    binary: true,
    truncated: false,
    bytes: 3,
  });
});

test("health gives rates a second from the counters", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => void vi.useRealTimers());
  const hub = await startTestHub();
  for (const text of "abc") await restOf(hub)("POST", "/v1/topics/a?retain=1", text);
  vi.advanceTimersByTime(10_000);
  const { samples, totals, disk, retained } = (await restOf(hub)("GET", "/portal/health")).body;
  expect([totals.received, retained.count, samples.received.map(Math.sign)]).toEqual([3, 1, [1, 0]]);
  expect(disk.dataBytes).toBeGreaterThan(0);
  expect(disk.freeBytes).toBeLessThan(disk.totalBytes);
});
