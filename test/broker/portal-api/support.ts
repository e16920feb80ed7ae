import { expect } from "vitest";
import { restOf } from "../../support/rest.js";
import { openFrames } from "../../support/websocket.js";

/** Calls the hub as a signed-in page of the portal does. */
export async function signIn(hub: { url: string; adminKey: string }) {
  const call = restOf(hub, null);
  const { status, headers } = await call("POST", "/portal/session", { key: hub.adminKey }, { origin: hub.url });
  expect(status).toBe(204);
  const setCookie = headers.get("set-cookie");
  const cookie = setCookie.split(";")[0];
  const page = (method: string, path: string, body?: unknown, more = {}) =>
    call(method, path, body, { cookie, origin: hub.url, ...more });
  return { page, cookie, setCookie };
}

export async function opensSocket(hub: { wsUrl: string }, token: string) {
  const client = await openFrames(hub.wsUrl);
  client.send({ type: "auth", token });
  return (await client.next("auth")).success;
}
