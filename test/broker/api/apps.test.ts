import fc from "fast-check";
import { expect, test } from "vitest";
import { masked, unmasked } from "../../../broker/api/apps/masking.js";
import { connectRaw } from "../../support/mqtt.js";
import { connectFrames } from "../../support/websocket.js";
import { hubWithApi } from "./support.js";

test("an app is made, changed, kept over a restart and deleted with its rooms", async () => {
  const { hub, api } = await hubWithApi();
  const app = await api.apps.create({ name: "My App", config: { a: 1 }, topics: ["x"] });
  expect(app).toMatchObject({
    slug: "my-app",
    projectId: hub.access.projectId,
    description: null,
    triggerWebhook: null,
  });
  const updated = await api.apps.update(app.appId, { name: "Updated Name" });
  expect(updated).toEqual({ ...app, name: "Updated Name", updatedAt: expect.any(String) });
  const room = await api.rooms.create(app.appId, { name: "General", slug: "general" });
  const again = await hub.restart();
  await expect.poll(() => api.apps.get(app.appId)).toEqual(updated);
  expect(await api.rooms.list(app.appId)).toEqual([room]);
  expect(await api.apps.delete(app.appId)).toEqual({ success: true });
  await expect(api.rooms.list(app.appId)).rejects.toMatchObject({ statusCode: 404 });
  expect(again.identity.prepare("SELECT * FROM rooms").all()).toEqual([]);
});

test("apps are searched, sorted and paged", async () => {
  const { api } = await hubWithApi();
  for (const name of ["beta", "Alpha", "Gamma", "客厅"]) await api.apps.create({ name });
  const slugs = async (query) => (await api.apps.list(query)).data.map(({ slug }) => slug);
  expect(await slugs({})).toEqual(["beta", "alpha", "gamma", "客厅"]);
  expect(await slugs({ search: "A", sortBy: "name", sortOrder: "DESC" })).toEqual(["gamma", "beta", "alpha"]);
  expect(await api.apps.list({ page: 2, limit: 3 })).toMatchObject({
    data: [{}],
    total: 4,
    page: 2,
    limit: 3,
    totalPages: 2,
  });
  await expect(api.apps.list({ limit: 0 })).rejects.toMatchObject({ statusCode: 400 });
});

test("a bad app is refused with its cause", async () => {
  const { api } = await hubWithApi();
  await api.apps.create({ name: "taken" });
  const url = "http://127.0.0.1/hook";
  for (const [fields, words] of [
    [{ name: "Taken" }, "exists already"],
    [{ name: "!!" }, "Give a slug"],
    [{ slug: "a/#" }, "slug must be"],
    [{ topics: ["a/#/b"] }, "topics.0 must be"],
    [{ triggerWebhook: { url: "nas.local/hook" } }, "triggerWebhook.url must be"],
    [{ triggerWebhook: { url, headers: { "A B": "c" } } }, "not a header's name"],
    [{ triggerWebhook: { url, headers: { A: "b\r\nC: d" } } }, "one line"],
    [{ triggerWebhook: { url, headers: { "Content-Length": "1" } } }, "set by the hub"],
    [{ triggerWebhook: { url, headers: { A: "***" } } }, "no earlier value"],
    [{ triggerWebhook: { url, secret: "short" } }, "12 to 200"],
  ]) {
    await expect(api.apps.create({ name: "A", ...fields })).rejects.toThrow(words);
  }
});

test("a masked webhook that is sent back is the stored one", () => {
  const parts = fc.array(fc.stringMatching(/^[ab=*%]{0,5}$/), { maxLength: 5 });
  const property = fc.property(parts, (query) => {
    const stored = {
      url: new URL(`http://u:p@127.0.0.1/p?x=1&${query.join("&")}`).href,
      headers: { A: "b" },
      secret: "s",
    };
    expect(unmasked(masked(stored), stored)).toEqual(stored);
  });
  fc.assert(property, { seed: 4 });
});

test("rooms belong to one app, and ensure makes a room once", async () => {
  const { api, rest } = await hubWithApi();
  const [{ appId }, other] = [await api.apps.create({ name: "a" }), await api.apps.create({ name: "b" })];
  const room = await api.rooms.create(appId, { name: "Big Hall" });
  expect(room).toMatchObject({ appId, slug: "big-hall", roomType: "static", isEnabled: true, topics: [], config: {} });
  expect(await api.rooms.ensure(appId, { name: "Other name", slug: "big-hall" })).toEqual(room);
  const [made, same] = await Promise.all([1, 2].map(() => api.rooms.ensure(appId, { slug: "new" })));
  expect([made.roomType, same]).toEqual(["dynamic", made]);
  await expect(api.rooms.update(appId, room.roomId, { slug: "new" })).rejects.toMatchObject({ statusCode: 409 });
  await expect(api.rooms.get(other.appId, room.roomId)).rejects.toMatchObject({ statusCode: 404 });
  await api.rooms.update(appId, room.roomId, { ...room, description: "d" });
  expect((await api.rooms.get(appId, room.roomId)).description).toBe("d");
  expect((await rest("DELETE", `/v1/apps/${appId}/rooms/${room.roomId}`)).status).toBe(204);
  await api.rooms.delete(appId, made.roomId);
  expect(await api.rooms.list(appId)).toEqual([]);
});

test("an app's topic list refuses all other topics on every door, from the moment that it is set", async () => {
  const { hub, api } = await hubWithApi();
  const { token } = hub.actor();
  const [frames, mqtt] = [await connectFrames(hub, token), await connectRaw(hub, token, { version: 5 })];
  const { appId } = await api.apps.create({ name: "chat" });
  expect((await frames.publish("chat/a/typo", 1)).type).toBe("published");
  await api.apps.update(appId, { topics: ["messages", "files/#"] });
  await api.rooms.create(appId, { name: "staff", topics: ["rota"] });
  const refused = { error: "unknown_topic", code: 42940, hint: expect.stringContaining("messages") };
  for (const topic of ["chat/a/typo", "chat/a/rota", "chat/a", "chat/a/messages/x"]) {
    expect(await frames.publish(topic, 1), topic).toMatchObject(refused);
  }
  for (const topic of ["chat/a/messages", "chat/a/files/x/y", "chat/staff/rota", "other/a/typo"]) {
    expect((await frames.publish(topic, 1, { filter: "f" })).type, topic).toBe("published");
  }
  expect((await mqtt.publish("chat/a/messages/f", "1")).reasonCode).toBeLessThan(0x80);
  expect((await mqtt.publish("chat/a/typo", "1")).reasonCode).toBeGreaterThanOrEqual(0x80);
  await expect(api.topics.publish("chat/a/typo", 1)).rejects.toMatchObject({ code: "unknown_topic" });
  expect(await frames.subscribe("chat/+/typo")).toMatchObject(refused);
  for (const pattern of ["chat/#", "chat/+/+", "chat/+/rota", "chat/a/messages/f", "chat/a/_observe/#"]) {
    expect(await mqtt.subscribe(pattern), pattern).toBe(0);
  }
  await api.apps.delete(appId);
  expect((await frames.publish("chat/a/typo", 1)).type).toBe("published");
});

test("a room that is switched off refuses its topics until it is switched on", async () => {
  const { api } = await hubWithApi();
  const { appId } = await api.apps.create({ name: "chat" });
  const { roomId } = await api.rooms.create(appId, { name: "a", isEnabled: false });
  await expect(api.topics.publish("chat/a/x", 1)).rejects.toThrow("switched off");
  await api.topics.publish("chat/b/x", 1);
  await api.rooms.update(appId, roomId, { isEnabled: true });
  await api.topics.publish("chat/a/x", 1);
});
