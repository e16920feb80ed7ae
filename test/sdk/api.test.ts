import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test, vi } from "vitest";
import { NoLagApi, NoLagApiError } from "../../sdk/index.js";
import { startTestHub } from "../support/hub.js";

test("the hub may be named by its REST, portal or WebSocket address, or by NOLAG_URL", async () => {
  const hub = await startTestHub();
  vi.stubEnv("NOLAG_URL", hub.wsUrl);
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const baseUrl of [`${hub.url}/v1`, `${hub.url}/v1/`, `${hub.url}/`, hub.wsUrl, undefined]) {
    expect(await new NoLagApi(hub.adminKey, { baseUrl }).actors.list()).toEqual([]);
  }
});

test("a token that is not ASCII is the same one that MQTT sends", async () => {
  const hub = await startTestHub();
  const { accessToken } = hub.access.actors.create({ name: "a" }, "pässwörd-密码-1234");
  await new NoLagApi(accessToken, { baseUrl: hub.url }).topics.publish("a", 1, { retain: true });
  expect(hub.core.retained.count).toBe(1);
});

test("a refusal is a NoLagApiError with the hub's status and words, and a missing id deletes nothing", async () => {
  const hub = await startTestHub();
  const api = new NoLagApi(hub.adminKey, { baseUrl: hub.url });
  const error = await api.apps.get("invalid-id").catch((thrown) => thrown);
  expect(error).toBeInstanceOf(NoLagApiError);
  expect(error).toMatchObject({ statusCode: 404, message: expect.stringContaining('No app has the id "invalid-id"') });
  for (const id of [undefined, "", "."]) await expect(api.webhookDlq.delete(id)).rejects.toThrow("is not an id");
  expect(() => new NoLagApi(undefined, { baseUrl: hub.url })).toThrow("admin.key");
});

test("a server that is silent, is no hub, or hangs up gives a NoLagApiError too", async () => {
  const server = createServer(({ url }, response) => {
    if (url === "/v1/apps") response.end("<html>");
    if (url === "/v1/scopes") response.destroy();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const baseUrl = `http://127.0.0.1:${server.address().port}`;
  const api = new NoLagApi("key", { baseUrl });
  await expect(new NoLagApi("key", { baseUrl, timeout: 20 }).actors.list()).rejects.toMatchObject({ statusCode: 408 });
  await expect(api.apps.list()).rejects.toThrow("no JSON");
  await expect(api.scopes.list()).rejects.toMatchObject({ statusCode: 0, message: expect.stringContaining(baseUrl) });
});
