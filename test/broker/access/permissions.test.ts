import fc from "fast-check";
import { expect, test } from "vitest";
import { Permissions } from "../../../broker/access/permissions.js";
import { levelsMatch } from "../../../sdk/protocol/topics.js";
import { startTestHub } from "../../support/hub.js";
import { connectRaw } from "../../support/mqtt.js";

const pattern = fc
  .tuple(fc.array(fc.constantFrom("a", "b", "$x", "+"), { maxLength: 3 }), fc.boolean())
  .map(([levels, rest]) => (rest || levels.length === 0 ? [...levels, "#"] : levels));

test("a subscription is refused exactly when no topic that it matches is allowed", () => {
  let topics = [[]];
  const all = [1, 2, 3, 4].flatMap(() => {
    topics = topics.flatMap((topic) => ["a", "b", "$x", "other"].map((level) => [...topic, level]));
    return topics;
  });
  const rule = fc.record({
    topic: pattern.map((levels) => levels.join("/")),
    access: fc.constantFrom("subscribe", "publish", "pubSub", "deny"),
  });
  const property = fc.property(fc.array(rule, { maxLength: 5 }), pattern, (rules, wanted) => {
    const permissions = new Permissions(rules);
    expect(permissions.allowsAny(wanted)).toBe(
      all.some((topic) => levelsMatch(wanted, topic) && permissions.allows("subscribe", topic)),
    );
  });
  fc.assert(property, { seed: 77, numRuns: 3000 });
});

const OPEN_BUT_PRIVATE = [
  { topic: "#", access: "pubSub" as const },
  { topic: "private/#", access: "deny" as const },
];

test("a wide subscription is granted, and what is denied is withheld: live, retained and as a will", async () => {
  const hub = await startTestHub({ config: { anonymous: { permissions: OPEN_BUT_PRIVATE } } });
  const [guest, admin] = [await connectRaw(hub, undefined), await connectRaw(hub, hub.adminKey)];
  await admin.publish("private/kept", "secret", { retain: true });
  await admin.subscribe("private/will");
  expect([await guest.subscribe("#"), await guest.subscribe("private/+")]).toEqual([0, 0x80]);
  await admin.publish("private/live", "secret");
  (await connectRaw(hub, undefined, { will: { topic: "private/will", payload: "forged" } })).socket.destroy();
  await expect.poll(() => hub.logged.join("")).toContain('may not publish to "private/will"');
  await admin.publish("public", "news");
  expect(await guest.receive()).toEqual(["news"]);
  expect(admin.inbox).toEqual([]);
});

test("MQTT 3 acknowledges a forbidden publish, drops it, counts each and logs it once", async () => {
  const hub = await startTestHub();
  const admin = await connectRaw(hub, hub.adminKey);
  await admin.subscribe("#");
  const lamp = await connectRaw(
    hub,
    hub.actor({ name: "lamp", permissions: [{ topic: "lamp", access: "publish" }] }).token,
  );
  for (const qos of [0, 1, 2] as const) await lamp.publish("lamp/set", "forbidden", { qos, retain: true });
  await lamp.publish("lamp", "allowed");
  expect(await admin.receive()).toEqual(["allowed"]);
  expect(hub.core.retained.count).toBe(0);
  expect(hub.core.incidents.recent).toMatchObject([
    { code: "not_authorized", count: 3, topic: "lamp/set", remedy: expect.stringContaining("permissions") },
  ]);
  expect(hub.logged.filter((line) => line.includes("may not publish"))).toHaveLength(1);
});

test("a refused filter is not stored beside the granted ones", async () => {
  const hub = await startTestHub();
  const { id, token } = hub.actor({ permissions: [{ topic: "mine", access: "subscribe" }] });
  const client = await connectRaw(hub, token, { session: "s" });
  client.send({
    cmd: "subscribe",
    messageId: 1,
    subscriptions: ["theirs", "mine"].map((topic) => ({ topic, qos: 1 })),
  });
  expect((await client.next()).granted).toEqual([0x80, 1]);
  const again = await hub.restart();
  expect([...again.core.sessions.of(id)[0].subscriptions.keys()]).toEqual(["mine"]);
});

test("a changed permission holds at once for live connections, restored subscriptions and what is queued", async () => {
  const hub = await startTestHub();
  const { id, token } = hub.actor();
  const [live, away, admin] = [
    await connectRaw(hub, token),
    await connectRaw(hub, token, { session: "s" }),
    await connectRaw(hub, hub.adminKey),
  ];
  for (const client of [live, away]) await client.subscribe("#", 1);
  await admin.publish("private/a", "unacknowledged");
  await away.next("publish");
  await away.disconnect();
  await admin.publish("private/a", "queued");
  expect(await live.receive(2)).toEqual(["unacknowledged", "queued"]);
  hub.access.actors.update(id, { permissions: OPEN_BUT_PRIVATE });
  await admin.publish("private/a", "secret");
  await live.publish("private/a", "forbidden");
  await admin.publish("public", "first");
  expect(await live.receive()).toEqual(["first"]);
  const again = await hub.restart();
  const back = await connectRaw(again, token, { session: "s" });
  const publisher = await connectRaw(again, hub.adminKey);
  await publisher.publish("private/a", "secret");
  await publisher.publish("public", "second");
  expect(await back.receive(2)).toEqual(["first", "second"]);
});

test.each([4, 5] as const)(
  "past its rate limit a level %i client is paused, past its keep-alive too, and loses nothing",
  async (version) => {
    const hub = await startTestHub();
    const reader = await connectRaw(hub, hub.adminKey);
    await reader.subscribe("t");
    const started = performance.now();
    const client = await connectRaw(hub, hub.actor({ rateLimit: 20 }).token, { version, keepalive: 1 });
    const sent = Array.from({ length: 56 }, (_, index) => `${index}`);
    client.send(
      ...sent.map((payload, index) => ({ cmd: "publish", topic: "t", payload, qos: index % 3, messageId: index + 1 })),
    );
    client.socket.end();
    expect(await reader.receive(sent.length)).toEqual(sent);
    // A burst of 20, and then 20 a second: it cannot be sooner, however fast the machine.
    expect(performance.now() - started).toBeGreaterThan(1750);
  },
);
