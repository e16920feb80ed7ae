import { expect, test } from "vitest";
import { connectRaw } from "../../support/mqtt.js";
import { connectFrames, connectSdk } from "../../support/websocket.js";
import { hubWithWebhook } from "./support.js";

const TOPIC = "chat/general/messages";

test("live messages flow while hydration waits, and only the new subscriber gets its answer", async () => {
  const { hub, endpoint, api } = await hubWithWebhook("hydration", () => undefined);
  const { id, token } = hub.actor({ scope: "acme" });
  const [client, sibling] = [await connectFrames(hub, token), await connectFrames(hub, token)];
  await client.subscribe(TOPIC);
  const [{ body, headers, response }] = await endpoint.received(1);
  expect(body).toEqual({ actorId: id, roomName: "general", topicName: "messages", scope: "acme" });
  expect(headers["webhook-signature"]).toMatch(/^v1,/);
  await sibling.publish(TOPIC, "live");
  expect(await client.data()).toEqual(["live"]);
  response.end('{"participantCount":5}');
  expect(await client.next("hydration")).toEqual({ type: "hydration", topic: TOPIC, data: { participantCount: 5 } });
  expect(await sibling.drain()).toEqual([]);
  expect((await api.webhookDlq.list()).total).toBe(0);
});

test("the SDK's room hears it, after a retry", async () => {
  const { hub } = await hubWithWebhook("hydration", (_call, index) => (index === 0 ? 502 : ["hello"]));
  const room = (await connectSdk(hub, hub.actor().token)).setApp("chat").setRoom("general");
  const heard = new Promise((resolve) => room.on("hydration", (...args) => resolve(args)));
  room.subscribe("messages");
  expect(await heard).toEqual(["messages", ["hello"]]);
});

test("wildcards, MQTT and a grant on one filter get none; an actor with allScopes gets the named scope's", async () => {
  const { hub, endpoint } = await hubWithWebhook("hydration", ({ body }) => body, { concurrency: 1 });
  const { token } = hub.actor({ scope: "acme" });
  await (await connectFrames(hub, token)).subscribe("chat/+/messages");
  await (await connectRaw(hub, token)).subscribe(TOPIC);
  const narrow = await connectFrames(
    hub,
    hub.actor({ permissions: [{ topic: `${TOPIC}/a`, access: "subscribe" }] }).token,
  );
  expect((await narrow.subscribe(TOPIC, { filters: ["a"] })).type).toBe("subscribed");
  const overseer = await connectFrames(hub, hub.actor({ allScopes: true }).token);
  await overseer.subscribe("chat/acme/general/messages", { filters: ["b"] });
  const data = { scope: "acme", roomName: "general", topicName: "messages", filters: ["b"] };
  expect(await overseer.next("hydration")).toMatchObject({ topic: "chat/acme/general/messages", data });
  expect(endpoint.calls).toHaveLength(1);
});

test("an answer is withheld once the subscription or its permission has gone", async () => {
  const { hub, endpoint, api } = await hubWithWebhook("hydration", () => undefined, { concurrency: 1 });
  const { id, token } = hub.actor();
  const client = await connectFrames(hub, token);
  for (const room of ["left", "denied", "kept"]) await client.subscribe(`chat/${room}/messages`);
  const [first] = await endpoint.received(1);
  client.send({ type: "unsubscribe", topic: "chat/left/messages" });
  await client.next("unsubscribed");
  first.response.end("1");
  const [, second] = await endpoint.received(2);
  await api.actors.update(id, { permissions: [{ topic: "chat/kept/#", access: "subscribe" }] });
  endpoint.reply = () => [3];
  second.response.end("2");
  expect(await client.next("hydration")).toMatchObject({ topic: "chat/kept/messages", data: [3] });
});

test.for([
  ["no JSON", "<html>", "not JSON"],
  ["nested too deep", `${"[".repeat(100)}${"]".repeat(100)}`, "nested"],
  ["too large", `"${"x".repeat(2000)}"`, "webhooks.responseBytes (1000)"],
])("an answer that is %s becomes a dead letter, whose retry hydrates the subscriber", async ([, text, words]) => {
  const reply = ({ response }) => void response.end(text);
  const { hub, endpoint, api, letters } = await hubWithWebhook("hydration", reply, { responseBytes: 1000 });
  const client = await connectFrames(hub, hub.actor().token);
  await client.subscribe(TOPIC);
  const [{ id, type, errorMessage }] = await letters(1);
  expect([type, errorMessage]).toEqual(["hydration", expect.stringContaining(words)]);
  endpoint.reply = () => ({ mended: true });
  await api.webhookDlq.retry(id);
  expect((await client.next("hydration")).data).toEqual({ mended: true });
  await letters(1, { status: "resolved" });
  await client.close();
  await expect.poll(() => hub.core.sessions.connected).toBe(0);
  await expect(api.webhookDlq.retry(id)).rejects.toMatchObject({ statusCode: 409 });
});
