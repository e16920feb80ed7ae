import { createHmac } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { webhooksFeature } from "../../../broker/webhooks/feature.js";
import { NoLagApi } from "../../../sdk/index.js";
import { makeCertificates } from "../../support/certificates.js";
import { startEndpoint } from "../../support/endpoint.js";
import { connectRaw } from "../../support/mqtt.js";
import { startHubProcess } from "../../support/processes.js";
import { needs } from "../../support/programs.js";
import { restOf } from "../../support/rest.js";
import { connectFrames } from "../../support/websocket.js";
import { hubWithWebhook } from "./support.js";

const hang = () => undefined;

test("a publish through any door triggers one call, and other apps trigger none", async () => {
  const { hub, endpoint } = await hubWithWebhook("trigger", undefined, { concurrency: 1 });
  const { id, token } = hub.actor({ scope: "acme" });
  const [old, mqtt] = [await connectRaw(hub, token), await connectRaw(hub, token, { version: 5 })];
  const frames = await connectFrames(hub, token);
  await old.publish("other/general/messages", "0");
  await old.publish("chat/general/messages", '{"text":"hi"}');
  await mqtt.publish("chat/general/messages/urgent", "plain", { qos: 2 });
  await mqtt.publish("chat/general/a/b/c", Buffer.from([255, 0]));
  await frames.publish("chat/general/messages", "42", { filters: ["B", "a"] });
  await frames.publish("chat/general/messages", new Uint8Array([65]), { qos: 0 });
  await restOf(hub, token)("POST", "/v1/topics/chat/general/messages", "12345678901234567890");
  const calls = await endpoint.received(6);
  const common = { roomName: "general", topicName: "messages", actorId: id, scope: "acme" };
  expect(calls.map(({ body }) => body)).toEqual([
    { ...common, data: { text: "hi" } },
    { ...common, data: "plain", filter: "urgent" },
    { ...common, topicName: "a/b/c", data: "/wA=", encoding: "base64" },
    { ...common, data: "42", filter: "a|b" },
    { ...common, data: "QQ==", encoding: "base64" },
    { ...common, data: expect.any(Number) },
  ]);
  expect(calls[5].text).toContain("12345678901234567890");
  expect(new Set(calls.map(({ headers }) => headers["webhook-id"])).size).toBe(6);
});

test("a call carries its headers and query, and a signature under the app's secret or a chosen one", async () => {
  const { endpoint, api, app } = await hubWithWebhook("trigger");
  const own = Buffer.from((await api.apps.webhookSecret(app.appId)).replace("whsec_", ""), "base64");
  const url = `${endpoint.url}/hook?api_key=k1`;
  for (const [index, secret] of [undefined, "a secret of my own"].entries()) {
    await api.apps.update(app.appId, { triggerWebhook: { url, headers: { Authorization: "Bearer t1" }, secret } });
    await api.topics.publish("chat/a/b", "é");
    const { headers, text, url: path } = (await endpoint.received(index + 1))[index];
    const signed = `${headers["webhook-id"]}.${headers["webhook-timestamp"]}.${text}`;
    const signature = createHmac("sha256", secret ?? own).update(signed);
    expect(headers["webhook-signature"]).toBe(`v1,${signature.digest("base64")}`);
    expect([path, headers.authorization, headers["nolag-app"]]).toEqual(["/hook?api_key=k1", "Bearer t1", "chat"]);
  }
});

test("secrets are in no answer, log or file, and survive a restart and being sent back masked", async () => {
  const { hub, endpoint, api, app, letters } = await hubWithWebhook("trigger", () => 400);
  const url = `${endpoint.url.replace("//", "//me:SECRET1@")}/hook?key=SECRET2&SECRET3==`;
  await api.apps.update(app.appId, {
    triggerWebhook: { url, headers: { "X-Key": "SECRET4" }, secret: "SECRET5-SECRET5" },
  });
  const read = await api.apps.get(app.appId);
  await api.apps.update(app.appId, { ...read, name: "Renamed" });
  await api.topics.publish("chat/a/b", 1);
  expect(JSON.stringify([read, await api.apps.list(), await letters(1), hub.logged])).not.toContain("SECRET");
  for (const file of readdirSync(hub.dataDir).filter((name) => name.includes(".db"))) {
    expect(readFileSync(join(hub.dataDir, file)).includes("SECRET"), file).toBe(false);
  }
  const again = await hub.restart();
  await (await connectRaw(again, again.adminKey)).publish("chat/a/b", "2");
  const { url: path, headers } = (await endpoint.received(2))[1];
  const basic = `Basic ${btoa("me:SECRET1")}`;
  expect([path, headers["x-key"], headers.authorization]).toEqual(["/hook?key=SECRET2&SECRET3==", "SECRET4", basic]);
});

test("a 5xx and a cut connection are retried under the same id until one attempt succeeds", async () => {
  const reply = ({ response }, index) => (index === 1 ? void response.destroy() : [503, 0, 500, 204][index]);
  const { hub, endpoint, api, letters } = await hubWithWebhook("trigger", reply);
  await api.topics.publish("chat/a/b", 1);
  const calls = await endpoint.received(4);
  expect(new Set(calls.map(({ headers }) => headers["webhook-id"])).size).toBe(1);
  const { triggers } = await hub.use(webhooksFeature);
  await expect.poll(() => triggers.waiting).toBe(0);
  await letters(0);
});

test.for([
  ["a 5xx", () => 500, 4, 500, "answered 500"],
  ["a 4xx", () => 429, 1, 429, "answered 429"],
  ["a redirect", ({ response }) => void response.writeHead(307, { location: "/next" }).end(), 1, 307, "not followed"],
  [
    "an upgrade",
    ({ response }) => void response.writeHead(101, { upgrade: "x", connection: "upgrade" }).end(),
    4,
    null,
    "failed",
  ],
])("%s ends as a dead letter", async ([, reply, attempts, responseStatus, words]) => {
  const { endpoint, api, app, letters } = await hubWithWebhook("trigger", reply);
  await api.topics.publish("chat/a/b", { n: 1 });
  const [letter] = await letters(1);
  expect(endpoint.calls).toHaveLength(attempts);
  expect(letter).toMatchObject({
    ...{ id: endpoint.calls[0].headers["webhook-id"], appId: app.appId, url: `${endpoint.url}/hook`, responseStatus },
    ...{ status: "pending", retryCount: attempts - 1, requestBody: { data: { n: 1 } } },
    errorMessage: expect.stringContaining(words),
  });
});

test("an endpoint that never answers times out", async () => {
  const { api, letters } = await hubWithWebhook("trigger", hang, { timeoutSeconds: 0.05 });
  await api.topics.publish("chat/a/b", 1);
  expect(await letters(1)).toMatchObject([{ retryCount: 3, errorMessage: expect.stringContaining("within 0.05 s") }]);
});

test("an oversized answer is cut off, and its 2xx counts", async () => {
  const reply = ({ response }) => void response.write(Buffer.alloc(100_000));
  const { hub, endpoint, api } = await hubWithWebhook("trigger", reply, { responseBytes: 1000 });
  await api.topics.publish("chat/a/b", 1);
  const [{ response }] = await endpoint.received(1);
  await expect.poll(() => response.destroyed).toBe(true);
  expect((await hub.use(webhooksFeature)).dispatcher.attempts).toEqual({ succeeded: 1, failed: 0 });
});

test("a hung endpoint holds only its own slots, and its backlog drains in order from the disk", async () => {
  const { hub, endpoint, api } = await hubWithWebhook("trigger", hang, { concurrency: 1 });
  const healthy = await startEndpoint();
  await api.apps.create({ name: "well", triggerWebhook: { url: healthy.url } });
  const device = await connectRaw(hub, hub.actor().token);
  const numbers = Array.from({ length: 700 }, (_, n) => n);
  for (const n of numbers) await device.publish("chat/a/b", String(n), { qos: n % 100 === 99 ? 1 : 0 });
  await device.publish("well/a/b", "1");
  await Promise.all([healthy.received(1), endpoint.received(1)]);
  expect(endpoint.calls).toHaveLength(1);
  endpoint.reply = () => 200;
  endpoint.calls[0].response.end();
  expect((await endpoint.received(700)).map(({ body }) => body.data)).toEqual(numbers);
});

test("a full queue drops its oldest waiting calls, and says so", async () => {
  const { hub, endpoint } = await hubWithWebhook("trigger", hang, { concurrency: 1, queueCalls: 300 });
  const device = await connectRaw(hub, hub.actor().token);
  for (let n = 0; n < 400; n++) await device.publish("chat/a/b", String(n), { qos: n < 290 ? 0 : 1 });
  const dropped = hub.core.incidents.counts.get("webhook_dropped");
  expect(dropped).toBeGreaterThanOrEqual(100);
  expect(hub.logged.join()).toContain("webhooks.queueCalls (300)");
  endpoint.reply = () => 200;
  (await endpoint.received(1))[0].response.end();
  expect((await endpoint.received(400 - dropped)).at(-1).body.data).toBe(399);
});

test("a trigger follows its app's slug, and ends with its webhook", async () => {
  const { hub, endpoint, api, app } = await hubWithWebhook("trigger");
  await api.apps.update(app.appId, { slug: "talk" });
  await api.topics.publish("chat/a/b", "old");
  await api.topics.publish("talk/a/b", "new");
  await endpoint.received(1);
  await api.apps.update(app.appId, { triggerWebhook: null });
  await api.topics.publish("talk/a/b", "late");
  const { triggers } = await hub.use(webhooksFeature);
  await expect.poll(() => triggers.waiting).toBe(0);
  expect(endpoint.calls.map(({ body }) => body.data)).toEqual(["new"]);
  expect((await api.webhookDlq.list()).total).toBe(0);
});

test("each acknowledged publish still triggers after kill -9, under the id that it had", async () => {
  const endpoint = await startEndpoint(hang);
  const first = await startHubProcess("broker");
  await restOf(first)("POST", "/v1/apps", { name: "chat", triggerWebhook: { url: endpoint.url } });
  const device = await connectRaw(first, first.adminKey);
  for (let n = 0; n < 19; n++) await device.publish("chat/a/b", String(n));
  const before = await endpoint.received(8);
  await device.publish("chat/a/b", "19");
  await first.stop("SIGKILL");
  expect(endpoint.calls).toHaveLength(8);
  endpoint.reply = () => 200;
  await startHubProcess("broker", { dataDir: first.dataDir });
  const after = new Map(
    (await endpoint.received(28)).slice(8).map(({ body, headers }) => [body.data, headers["webhook-id"]]),
  );
  expect(after.size).toBe(20);
  for (const { body, headers } of before) expect(after.get(body.data)).toBe(headers["webhook-id"]);
});

test("an https endpoint is called only if its certificate is trusted", needs("openssl"), async () => {
  const { ca, issue } = await makeCertificates();
  const { cert, key } = await issue("endpoint");
  const secure = await startEndpoint(undefined, { cert: readFileSync(cert), key: readFileSync(key) });
  const { api, app, letters } = await hubWithWebhook("trigger");
  await api.apps.update(app.appId, { triggerWebhook: { url: secure.url } });
  await api.topics.publish("chat/a/b", "untrusted");
  expect((await letters(1))[0].errorMessage).toContain("certificate");
  const trusting = await startHubProcess("broker", { env: { NODE_EXTRA_CA_CERTS: ca } });
  const other = new NoLagApi(trusting.adminKey, { baseUrl: trusting.url });
  await other.apps.create({ name: "chat", triggerWebhook: { url: secure.url } });
  await other.topics.publish("chat/a/b", "trusted");
  expect((await secure.received(1))[0].body.data).toBe("trusted");
});
