import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startTestHub } from "../../support/hub.js";
import { connectRaw, openRaw } from "../../support/mqtt.js";

const attempt = async (hub, token, version: 4 | 5 = 5) => (await openRaw(hub.ports.mqtt, version)).signIn(token);

test("a token fits small firmware, is stored only as a hash, and works after a restart", async () => {
  const hub = await startTestHub();
  const { token } = hub.actor();
  hub.access.actors.create({ name: "moved" }, "my old password");
  expect(token).toMatch(/^at_[A-Za-z0-9]{29}$/);
  const again = await hub.restart();
  for (const secret of [token, "my old password"]) {
    await connectRaw(again, secret);
    for (const file of readdirSync(hub.dataDir))
      expect(readFileSync(join(hub.dataDir, file)).includes(secret), file).toBe(false);
  }
  expect(() => again.access.actors.create({ name: "short" }, "too short")).toThrow("12 characters");
  for (const taken of [token, hub.adminKey])
    expect(() => again.access.actors.create({ name: "twin" }, taken)).toThrow("in use");
});

test("each refused sign-in is logged and listed with its reason and remedy, and never with the token", async () => {
  const hub = await startTestHub();
  const { token } = hub.actor({ name: "pump", isActive: false });
  expect((await attempt(hub, undefined, 4)).returnCode).toBe(5);
  expect((await attempt(hub, "at_mistyped")).reasonCode).toBe(0x86);
  expect((await attempt(hub, token)).properties.reasonString).toContain("isActive");
  for (const reason of ["No token was given", "not one of this hub's", '"pump" is switched off']) {
    expect(hub.logged.join("")).toContain(reason);
    const incident = hub.core.incidents.recent.find((each) => each.reason.includes(reason));
    expect(incident).toMatchObject({
      address: "127.0.0.1",
      clientId: expect.stringMatching(/^client-/),
      remedy: expect.any(String),
    });
  }
  expect(hub.logged.join("")).not.toMatch(/at_/);
});

test("a wrong token is not let in as anonymous", async () => {
  const hub = await startTestHub({ config: { anonymous: { permissions: [{ topic: "#", access: "pubSub" }] } } });
  expect([(await attempt(hub, undefined)).reasonCode, (await attempt(hub, "wrong")).reasonCode]).toEqual([0, 0x86]);
});

test("failed sign-ins meet a limit that names itself, and never lock out a good token", async () => {
  const hub = await startTestHub({ config: { limits: { failedSignIns: 2 } } });
  for (let count = 0; count < 2; count++) expect((await attempt(hub, "wrong")).reasonCode).toBe(0x86);
  expect(await attempt(hub, "wrong")).toMatchObject({
    reasonCode: 0x9f,
    properties: { reasonString: expect.stringContaining("limits.failedSignIns") },
  });
  await connectRaw(hub, hub.actor().token);
});

test.each([
  ["deleted", (actors, id) => actors.remove(id), 0],
  ["switched off", (actors, id) => actors.update(id, { isActive: false }), 1],
  ["given a new token", (actors, id) => actors.rotate(id), 1],
])("an actor that is %s loses its live connections, and its old token", async (_name, change, sessionsLeft) => {
  const hub = await startTestHub();
  const { id, token } = hub.actor();
  const clients = [await connectRaw(hub, token), await connectRaw(hub, token, { version: 5, session: "s" })];
  change(hub.access.actors, id);
  await Promise.all(clients.map(({ closed }) => closed));
  expect(clients[1].inbox).toMatchObject([{ cmd: "disconnect", reasonCode: 0x87 }]);
  expect((await attempt(hub, token)).reasonCode).toBe(0x86);
  expect((await hub.restart()).core.sessions.of(id)).toHaveLength(sessionsLeft);
});

test("an actor that moves to another scope takes no session along, and a deleted scope leaves nothing retained", async () => {
  const hub = await startTestHub();
  const { id, token } = hub.actor({ scope: "barn" });
  const before = await connectRaw(hub, token, { session: "s" });
  await before.publish("t", "the barn's", { retain: true });
  const [{ accessScopeId }] = hub.access.scopes.list();
  expect(() => hub.access.removeScope(accessScopeId)).toThrow("has 1 actors");
  hub.access.actors.update(id, { accessScopeId: undefined });
  await before.closed;
  expect((await connectRaw(hub, token, { session: "s" })).connack.sessionPresent).toBe(false);
  hub.access.removeScope(accessScopeId);
  expect((await hub.restart()).core.retained.count).toBe(0);
});
