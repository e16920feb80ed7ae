import { expect, test } from "vitest";
import { Principal } from "../../../broker/access/principal.js";
import { bridgeFeature } from "../../../broker/bridge/feature.js";
import { startTestHub } from "../../support/hub.js";
import { connectFrames, dropFrames } from "../../support/websocket.js";

async function appear(client, data, roomId?: string, app?: string) {
  client.send({ type: "presence", data, roomId, app });
  return client.drain();
}

async function list(client, roomId?: string) {
  client.send({ type: "getPresence", roomId });
  return client.next("presenceList", "error");
}

test("everyone in the project hears a join, an update and a leave", async () => {
  const hub = await startTestHub();
  const alice = hub.actor();
  const [client, watcher] = [await connectFrames(hub, alice.token), await connectFrames(hub, hub.actor().token)];
  expect(await appear(client, { status: "here" })).toEqual([]);
  const joined = await watcher.next();
  const entry = { actorTokenId: alice.id, joinedAt: expect.any(Number), connectionId: client.welcome.connectionId };
  expect(joined).toMatchObject({ type: "presence", event: "join", data: { ...entry, presence: { status: "here" } } });
  await appear(client, { status: "busy" });
  const updated = { ...joined.data, presence: { status: "busy" } };
  expect(await watcher.next()).toEqual({ type: "presence", event: "update", data: updated });
  expect(await list(watcher)).toEqual({ type: "presenceList", data: [updated] });
  await dropFrames(hub, client);
  expect(await watcher.next()).toEqual({ type: "presence", event: "leave", data: updated });
  expect((await list(watcher)).data).toEqual([]);
});

test("NoLag's clients hear an actor leave with its last connection; extended ones hear each", async () => {
  const hub = await startTestHub();
  const { token } = hub.actor();
  const tabs = [await connectFrames(hub, token), await connectFrames(hub, token)];
  const [plain, extended] = [await connectFrames(hub, token), await connectFrames(hub, token, { extended: true })];
  for (const [tab, client] of tabs.entries()) await appear(client, { tab });
  expect((await list(plain)).data).toMatchObject([{ presence: { tab: 1 } }]);
  expect((await list(extended)).data).toHaveLength(2);
  for (const client of tabs) await dropFrames(hub, client);
  const story = async (client) => (await client.drain()).map(({ event, data }) => `${event} ${data.presence.tab}`);
  expect(await story(plain)).toEqual(["join 0", "join 1", "leave 1"]);
  expect(await story(extended)).toEqual(["join 0", "join 1", "leave 0", "leave 1"]);
});

test("a room's presence reaches those who are in it, subscribe in it or asked for it, and no others", async () => {
  const hub = await startTestHub();
  const [comer, inside, reader, asker, former, otherApp, otherRoom] = await Promise.all(
    Array.from({ length: 7 }, () => connectFrames(hub, hub.actor().token)),
  );
  await appear(inside, {}, "shed");
  await appear(otherRoom, {}, "barn");
  await list(asker, "shed");
  for (const client of [comer, reader, former]) await client.subscribe("chat/shed/messages");
  await otherApp.subscribe("game/shed/moves");
  former.send({ type: "unsubscribe", topic: "chat/shed/messages" });
  await former.drain();
  await appear(comer, { name: "Bo" }, "shed");
  await appear(comer, null, "shed");
  const about = { type: "presence", roomId: "shed", app: "chat", data: { presence: { name: "Bo" } } };
  for (const client of [inside, reader, asker]) {
    expect(await client.drain()).toMatchObject([
      { ...about, event: "join" },
      { ...about, event: "leave" },
    ]);
  }
  for (const client of [former, otherApp, otherRoom]) expect(await client.drain()).toEqual([]);
  expect(await list(asker, "shed")).toMatchObject({ roomId: "shed", data: [{ presence: {} }] });
  expect((await list(asker)).data).toEqual([]);
});

test("any lobby shows the rooms that its actor may see", async () => {
  const hub = await startTestHub();
  const bo = hub.actor();
  const comer = await connectFrames(hub, bo.token);
  const permissions = [{ topic: "dash/shed/#", access: "subscribe" }];
  const viewer = await connectFrames(hub, hub.actor({ permissions }).token);
  for (const room of ["shed", "vault"]) await appear(comer, { n: 1 }, room);
  const presence = { shed: { [bo.id]: expect.objectContaining({ actorTokenId: bo.id, presence: { n: 1 } }) } };
  viewer.send({ type: "lobbySubscribe", lobbyId: "online" }, { type: "getLobbyPresence", lobbyId: "other" });
  expect(await viewer.drain()).toEqual([
    { type: "lobbySubscribed", lobbyId: "online", presence },
    { type: "lobbyPresenceList", lobbyId: "other", presence },
  ]);
  for (const room of ["vault", "shed", undefined]) await appear(comer, { n: 2 }, room);
  expect((await viewer.drain()).filter(({ type }) => type === "lobbyPresence")).toEqual([
    { type: "lobbyPresence", event: "update", lobbyId: "online", roomId: "shed", actorId: bo.id, data: { n: 2 } },
  ]);
  expect((await list(viewer, "vault")).data).toEqual([]);
  expect(await appear(viewer, {}, "vault")).toMatchObject([{ error: "not_authorized" }]);
  viewer.send({ type: "lobbyUnsubscribe", lobbyId: "online" });
  expect(await viewer.next()).toEqual({ type: "lobbyUnsubscribed", lobbyId: "online" });
  await appear(comer, { n: 3 }, "shed");
  expect(await viewer.drain()).toEqual([]);
});

test("an actor with allScopes sees every scope, and names it before a room", async () => {
  const hub = await startTestHub();
  const tenant = await connectFrames(hub, hub.actor({ scope: "acme" }).token);
  const owner = await connectFrames(hub, hub.actor({ allScopes: true }).token);
  await appear(tenant, { n: 1 });
  await appear(tenant, { n: 2 }, "shed");
  expect(await owner.drain()).toMatchObject([{ event: "join", data: { scope: "acme", presence: { n: 1 } } }]);
  expect((await list(owner, "acme/shed")).data).toMatchObject([{ roomId: "acme/shed", presence: { n: 2 } }]);
  expect(await list(owner, "shed")).toMatchObject({ error: "unknown_topic" });
  expect(await list(tenant, "acme/shed")).toMatchObject({ error: "invalid_topic" });
  await appear(owner, { n: 3 }, "acme/shed");
  expect(await tenant.next()).toMatchObject({ event: "join", roomId: "shed", data: { presence: { n: 3 } } });
});

test("a presence is a map, and its size and the number of rooms and lobbies are limited", async () => {
  const hub = await startTestHub({ config: { websocket: { presenceBytes: 100, rooms: 2 } } });
  const client = await connectFrames(hub, hub.actor().token);
  for (const data of ["text", [1], 0]) expect(await appear(client, data)).toMatchObject([{ error: "invalid_frame" }]);
  expect(await appear(client, { bio: "x".repeat(100) })).toMatchObject([{ error: "quota_exceeded" }]);
  for (const room of [undefined, "a", "b", "b"]) expect(await appear(client, {}, room)).toEqual([]);
  expect(await appear(client, {}, "c")).toMatchObject([{ hint: expect.stringContaining("websocket.rooms") }]);
  await appear(client, null, "a");
  expect(await appear(client, {}, "c")).toEqual([]);
  client.send(...Array.from({ length: 101 }, (_, n) => ({ type: "lobbySubscribe", lobbyId: `lobby-${n}` })));
  expect((await client.drain()).slice(99)).toMatchObject([{ type: "lobbySubscribed" }, { error: "quota_exceeded" }]);
});

test("other features can list presence and listen to it", async () => {
  const hub = await startTestHub();
  const { presence } = await hub.use(bridgeFeature);
  const heard = [];
  presence.on("change", (event, { scope, app, roomId }) => heard.push([event, scope, app, roomId]));
  const client = await connectFrames(hub, hub.actor({ scope: "acme" }).token);
  await appear(client, { role: "worker" }, "shed", "agents");
  expect(presence.list("acme")).toMatchObject([{ presence: { role: "worker" } }]);
  expect(presence.list("default")).toEqual([]);
  await dropFrames(hub, client);
  expect(heard).toEqual(["join", "leave"].map((event) => [event, "acme", "agents", "shed"]));
  expect(presence.list()).toEqual([]);
});

test("a hub that stops says so, and announces nobody's leaving", async () => {
  const hub = await startTestHub();
  const clients = await Promise.all([1, 2, 3].map(() => connectFrames(hub, hub.actor().token)));
  for (const client of clients) await appear(client, {});
  for (const client of clients) await client.drain();
  await hub.close();
  for (const client of clients) expect([await client.closed, client.inbox]).toEqual([1012, []]);
});

test("an onlooker's token, such as a wall link's, neither sees presence nor has any", async () => {
  const hub = await startTestHub();
  const rights = { name: "wall", actorType: "user", presence: false } as const;
  hub.access.addTokenSource(() => new Principal("wall", "default", false, rights));
  const [wall, comer] = [await connectFrames(hub, "ticket"), await connectFrames(hub, hub.actor().token)];
  wall.send({ type: "lobbySubscribe", lobbyId: "online" }, { type: "getPresence", roomId: "shed" });
  await wall.drain();
  for (const room of [undefined, "shed"]) await appear(comer, {}, room);
  expect((await list(wall)).data).toEqual([]);
  expect(await appear(wall, {})).toMatchObject([{ error: "not_authorized" }]);
});
