import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { startTestHub } from "../../support/hub.js";
import { restOf } from "../../support/rest.js";
import { connectFrames } from "../../support/websocket.js";
import { opensSocket, signIn } from "./support.js";

test("the cookie is HttpOnly and SameSite, holds no key, and opens REST also after a restart", async () => {
  const hub = await startTestHub();
  const { page, setCookie } = await signIn(hub);
  expect(setCookie).toMatch(/; HttpOnly; SameSite=Strict$/);
  expect(setCookie).not.toContain(hub.adminKey);
  expect((await page("POST", "/v1/actors", { name: "lamp" })).status).toBe(201);
  await hub.restart();
  await expect.poll(() => page("GET", "/v1/actors")).toMatchObject({ status: 200, body: [{ name: "lamp" }] });
});

test("over HTTPS the cookie is Secure, under a name of its own", async () => {
  const hub = await startTestHub();
  const proxied = { origin: "https://hub.example", "x-forwarded-host": "hub.example" };
  const { headers } = await restOf(hub, null)("POST", "/portal/session", { key: hub.adminKey }, proxied);
  expect(headers.get("set-cookie")).toMatch(/^__Host-.*; Secure$/);
  const cookie = headers.get("set-cookie").split(";")[0];
  expect((await restOf(hub, null)("GET", "/v1/actors", undefined, { cookie })).status).toBe(200);
});

test("a wrong key or a device's token gets no cookie, and tries are limited", async () => {
  const hub = await startTestHub({ config: { limits: { failedSignIns: 2 } } });
  const answers = [];
  for (const key of ["wrong", hub.actor().token, ""]) {
    answers.push(await restOf(hub, null)("POST", "/portal/session", { key }, { origin: hub.url }));
  }
  expect(answers.map(({ status, headers }) => [status, headers.get("set-cookie")])).toEqual([
    [401, null],
    [401, null],
    [429, null],
  ]);
  expect(answers[0].body.message).toContain("admin.key");
});

test("no route of the portal answers without a credential, or to a changed cookie", async () => {
  const hub = await startTestHub();
  const { cookie } = await signIn(hub);
  const longerLived = cookie.replace(/\.\d/, ".9");
  const reads = ["overview", "health", "address", "devices", "devices/x/arrival", "topics", "topic", "wall-links"];
  const routes = [
    ...[...reads, "wall/panel", "wall/history?streamId=a"].map((path) => ["GET", path]),
    ...["tickets", "publish", "wall-links", "wall/tickets"].map((path) => ["POST", path]),
    ["DELETE", "wall-links/x"],
  ];
  for (const [method, path] of routes) {
    for (const headers of [{}, { cookie: longerLived, origin: hub.url }]) {
      const { status } = await restOf(hub, null)(method, `/portal/${path}`, undefined, headers);
      expect([path, status]).toEqual([path, 401]);
    }
  }
});

test("the cookie counts only from the hub's own origin", async () => {
  const hub = await startTestHub();
  const { page, cookie } = await signIn(hub);
  const ticket = async (headers) => (await page("POST", "/portal/tickets", undefined, headers)).status;
  for (const origin of ["http://127.0.0.1:1880", "http://other.example", "null"])
    expect(await ticket({ origin })).toBe(403);
  expect(await ticket({ "sec-fetch-site": "same-site" })).toBe(403);
  expect((await restOf(hub, null)("POST", "/portal/tickets", undefined, { cookie })).status).toBe(403);
  expect((await page("GET", "/v1/actors", undefined, { origin: "http://other.example" })).status).toBe(403);
  expect((await page("DELETE", "/portal/session", undefined, { origin: "http://other.example" })).status).toBe(403);
  expect(await ticket({ origin: "https://hub.example", "x-forwarded-host": "hub.example" })).toBe(200);
});

test("signing out closes the socket and ends copies of the cookie for good, but no other sign-in", async () => {
  const hub = await startTestHub();
  const [{ page }, other] = [await signIn(hub), await signIn(hub)];
  const socket = await connectFrames(hub, (await page("POST", "/portal/tickets")).body.token);
  const unused = (await page("POST", "/portal/tickets")).body.token;
  await page("DELETE", "/portal/session");
  expect(await socket.closed).toBe(4001);
  expect(await opensSocket(hub, unused)).toBe(false);
  await hub.restart();
  await expect.poll(async () => (await other.page("GET", "/v1/actors")).status).toBe(200);
  expect((await page("GET", "/v1/actors")).status).toBe(401);
});

test("a new admin key signs everyone out", async () => {
  const hub = await startTestHub();
  const { page } = await signIn(hub);
  writeFileSync(join(hub.dataDir, "admin.key"), "another-key-of-good-length\n");
  await hub.restart();
  await expect.poll(async () => (await page("GET", "/v1/actors")).status).toBe(401);
});

test("a ticket opens one socket, which reads one scope, cannot publish and leaves no session", async () => {
  const hub = await startTestHub();
  const [tenant, stranger] = [hub.actor({ scope: "acme" }), hub.actor()];
  const { page } = await signIn(hub);
  const { token } = (await page("POST", "/portal/tickets?scope=acme")).body;
  const socket = await connectFrames(hub, token);
  expect(await opensSocket(hub, token)).toBe(false);
  await socket.subscribe("#", { qos: 0 });
  await restOf(hub, stranger.token)("POST", "/v1/topics/a", "1");
  await restOf(hub, tenant.token)("POST", "/v1/topics/a", "2");
  expect(await socket.data()).toEqual([2]);
  expect(await socket.publish("a", 3)).toMatchObject({ error: "not_authorized" });
  socket.socket.terminate();
  await expect.poll(() => hub.core.sessions.all().length).toBe(0);
  expect((await page("POST", "/portal/tickets?scope=nowhere")).status).toBe(404);
});

test("tickets and cookies expire", async () => {
  const hub = await startTestHub();
  const { page } = await signIn(hub);
  const { token } = (await page("POST", "/portal/tickets")).body;
  onTestFinished(() => void vi.restoreAllMocks());
  const later = vi.spyOn(performance, "now").mockReturnValue(performance.now() + 31_000);
  expect(hub.access.signIn({ token }, {})).toMatchObject({ code: "access_denied" });
  later.mockRestore();
  vi.spyOn(Date, "now").mockReturnValue(Date.now() + 31 * 86_400_000);
  expect((await page("GET", "/v1/actors")).status).toBe(401);
});

test("the page has a content policy, only a wall may be framed, and the script is under 150 KB compressed", async () => {
  const hub = await startTestHub();
  const policyOf = async (path) => (await fetch(hub.url + path)).headers.get("content-security-policy");
  expect(await policyOf("/")).toMatch(/^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/);
  expect(await policyOf("/assets/index.html")).toContain("frame-ancestors 'none'");
  expect(await policyOf("/wall")).toMatch(/^default-src 'none'(?!.*frame-ancestors)/);
  const { headers } = await fetch(`${hub.url}/assets/portal.js`);
  expect(headers.get("content-encoding")).toBe("gzip");
  expect(Number(headers.get("content-length"))).toBeLessThan(150_000);
});
