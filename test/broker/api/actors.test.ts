import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { connectRaw, openRaw } from "../../support/mqtt.js";
import { connectFrames } from "../../support/websocket.js";
import { hubWithApi } from "./support.js";

test("an actor's token is shown once, signs in, and is not stored", async () => {
  const { hub, rest } = await hubWithApi();
  const { status, body } = await rest("POST", "/v1/actors", { name: "Boiler" });
  const { accessToken, ...actor } = body;
  expect([status, accessToken]).toEqual([201, expect.stringMatching(/^at_\w{29}$/)]);
  expect(actor).toMatchObject({
    actorType: "device",
    isActive: true,
    grants: [],
    permissions: null,
    lastConnectedAt: null,
  });
  expect((await rest("GET", "/v1/actors")).body).toEqual([actor]);
  await connectRaw(hub, accessToken);
  const path = `/v1/actors/${actor.actorTokenId}`;
  expect((await rest("GET", path)).body).toEqual({ ...actor, lastConnectedAt: expect.stringMatching(/^\d{4}-.*Z$/) });
  expect(readFileSync(join(hub.dataDir, "identity.db-wal")).includes(accessToken)).toBe(false);
  expect([(await rest("DELETE", path)).status, (await rest("GET", path)).status]).toEqual([204, 404]);
});

test("an update changes only what it names, null clears, and what was read can be sent back", async () => {
  const { api } = await hubWithApi();
  const { accessScopeId } = await api.scopes.create({ name: "Acme" });
  const permissions = [{ topic: "a/#", access: "publish" }];
  const given = {
    description: "d",
    externalId: "e",
    metadata: { a: 1 },
    accessScopeId,
    permissions,
    rateLimit: 5,
    grants: ["invoke"],
  };
  const { actorTokenId: id } = await api.actors.create({ name: "A", actorType: "server", ...given });
  const renamed = await api.actors.update(id, { name: "B" });
  expect(renamed).toMatchObject({ name: "B", actorType: "server", ...given });
  expect(await api.actors.update(id, renamed)).toMatchObject(given);
  const nulls = Object.fromEntries(Object.keys(given).map((key) => [key, null]));
  expect(await api.actors.update(id, nulls)).toMatchObject({ ...nulls, metadata: {}, grants: ["approve", "invoke"] });
});

test("rotating closes the old token's connections and keeps its queue", async () => {
  const { hub, api } = await hubWithApi();
  const old = await api.actors.create({ name: "A", accessToken: "my old password" });
  const device = await connectRaw(hub, "my old password", { session: "device" });
  await device.subscribe("cmd/#", 1);
  const frames = await connectFrames(hub, old.accessToken);
  const { accessToken } = await api.actors.rotate(old.actorTokenId);
  expect((await Promise.all([frames.closed, device.closed]))[0]).toBe(4001);
  await api.topics.publish("cmd/a", "missed");
  expect((await (await openRaw(hub.ports.mqtt)).signIn(old.accessToken)).returnCode).not.toBe(0);
  expect(await (await connectRaw(hub, accessToken, { session: "device" })).receive()).toEqual(["missed"]);
});

test("a bad actor is refused with its cause, and none is made", async () => {
  const { hub, rest, api } = await hubWithApi();
  for (const [fields, status, words] of [
    [{ name: " " }, 400, "name must not be empty"],
    [{ name: "a\nb" }, 400, "one line"],
    [{ actorType: "robot" }, 400, '"device"|"user"|"server"'],
    [{ permission: [] }, 400, 'no field "permission"'],
    [{ permissions: [{ topic: "a/#/b", access: "pubSub" }] }, 400, "permissions.0.topic must be"],
    [{ rateLimit: 0 }, 400, "rateLimit"],
    [{ metadata: { a: "x".repeat(20_000) } }, 400, "16384 bytes"],
    [{ accessScopeId: "acme" }, 400, "names no scope"],
    [{ accessToken: "short" }, 400, "12 characters"],
    [{ accessToken: hub.adminKey }, 409, "in use"],
  ]) {
    const { body } = await rest("POST", "/v1/actors", { name: "A", ...fields });
    expect([body.statusCode, body.message]).toEqual([status, expect.stringContaining(words)]);
  }
  expect(await api.actors.list()).toEqual([]);
});

test("a scope keeps its slug, and is deleted only once it has no actors", async () => {
  const { api } = await hubWithApi();
  const scope = await api.scopes.create({ name: "Café Nr. 2" });
  const { accessScopeId } = scope;
  expect([scope.slug, await api.scopes.list()]).toEqual(["cafe-nr-2", [scope]]);
  await api.scopes.update(accessScopeId, { ...scope, name: "Bar" });
  expect(await api.scopes.get(accessScopeId)).toMatchObject({ name: "Bar", slug: "cafe-nr-2" });
  await expect(api.scopes.update(accessScopeId, { slug: "bar" })).rejects.toMatchObject({ statusCode: 400 });
  await expect(api.scopes.create({ name: "Default" })).rejects.toMatchObject({ statusCode: 409 });
  const { actorTokenId } = await api.actors.create({ name: "A", accessScopeId });
  await expect(api.scopes.delete(accessScopeId)).rejects.toMatchObject({ statusCode: 409 });
  await api.actors.delete(actorTokenId);
  await api.scopes.delete(accessScopeId);
  expect(await api.scopes.list()).toEqual([]);
});
