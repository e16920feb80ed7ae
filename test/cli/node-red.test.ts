import { once } from "node:events";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { superviseNodeRed } from "../../cli/up/node-red.js";
import { createLogger } from "../../platform/log.js";
import { openPage } from "../support/browser.js";
import { needs } from "../support/programs.js";
import { scratchDir } from "../support/scratch.js";

const KEY = "a-key:for-this-test";

async function startNodeRed(userDir: string, adminKey = KEY) {
  const launch = { port: 0, host: "127.0.0.1", catalogues: [], publicPaths: ["/open"], userDir, adminKey };
  const { stop, listening } = superviseNodeRed(
    { ...launch, log: { level: "error" } },
    process.env,
    createLogger("up", { level: "silent" }),
  );
  onTestFinished(stop);
  const port = await listening;
  const url = `http://127.0.0.1:${port}`;
  const call = (path: string, authorization = "", body?: object) =>
    fetch(url + path, {
      method: body ? "POST" : "GET",
      headers: { authorization, "content-type": "application/json" },
      body: JSON.stringify(body),
    });
  const signIn = (username: string, password: string) =>
    call("/auth/token", "", { client_id: "node-red-admin", grant_type: "password", scope: "*", username, password });
  const status = async (path: string, authorization?: string) => (await call(path, authorization)).status;
  return { stop, port, url, call, signIn, status };
}

const basic = (password: string) => `Basic ${btoa(`admin:${password}`)}`;

const FLOW = [
  { id: "tab", type: "tab" },
  ...["/closed", "/open/bell", "/opener"].map((url, index) => {
    return { id: `in${index}`, z: "tab", type: "http in", method: "get", url, wires: [["out"]] };
  }),
  { id: "out", z: "tab", type: "http response" },
  { id: "socket", type: "websocket-listener", path: "/socket" },
  { id: "client", z: "tab", type: "http request", authType: "basic", credentials: { user: "u", password: "hunter22" } },
];

test("nothing but signing in, static files and the public paths answers without the key", async () => {
  const { call, signIn, status, port } = await startNodeRed(scratchDir());
  expect(await status("/")).toBe(200);
  for (const path of ["/flows", "/settings", "/nodes", "/context/global", "/diagnostics"]) {
    expect([path, await status(path), await status(path, "Bearer wrong")]).toEqual([path, 401, 401]);
  }
  expect((await signIn("admin", "wrong")).ok).toBe(false);
  expect((await signIn("root", KEY)).ok).toBe(false);
  const { access_token } = await (await signIn("admin", KEY)).json();
  expect((await call("/flows", `Bearer ${access_token}`, FLOW)).status).toBe(204);

  await expect.poll(() => status("/closed", basic(KEY))).toBe(200);
  expect(await status("/closed", `Bearer ${KEY}`)).toBe(200);
  expect([await status("/closed"), await status("/closed", basic("wrong"))]).toEqual([401, 401]);
  expect([await status("/open/bell?n=1"), await status("/opener")]).toEqual([200, 401]);
  const [climbing] = await once(get({ host: "127.0.0.1", port, path: "/open/%2e%2e/closed" }), "response");
  expect(climbing.resume().statusCode).toBe(401);

  const url = `ws://127.0.0.1:${port}/socket`;
  await expect(once(new WebSocket(url), "open")).rejects.toThrow("401");
  const socket = new WebSocket(url, { headers: { authorization: `Bearer ${KEY}` } });
  await once(socket, "open");
  socket.close();
});

test("a new admin key signs editors out, and keeps flows and their credentials", async () => {
  const userDir = join(scratchDir(), "node-red");
  const before = await startNodeRed(userDir);
  const session = `Bearer ${(await (await before.signIn("admin", KEY)).json()).access_token}`;
  await before.call("/flows", session, FLOW);
  await before.stop();
  expect(statSync(userDir).mode & 0o777).toBe(0o700);
  expect(readFileSync(join(userDir, "flows_cred.json"), "utf8")).not.toContain("hunter22");

  writeFileSync(join(userDir, "settings.js"), "module.exports = { functionTimeout: 7, adminAuth: null };");
  const after = await startNodeRed(userDir, "another-key");
  expect([await after.status("/flows", session), await after.status("/flows")]).toEqual([401, 401]);
  const credentials = async () => (await after.call("/credentials/http-request/client", "Bearer another-key")).json();
  await expect.poll(credentials).toEqual({ user: "u", has_password: true });
  expect(await (await after.call("/settings", "Bearer another-key")).json()).toMatchObject({ functionTimeout: 7 });
});

test("the editor opens with the key, and contacts nothing else", needs("chromium"), async () => {
  const { url } = await startNodeRed(scratchDir());
  const { page, problems } = await openPage();
  page.on("response", (response) => {
    if (response.headers()["www-authenticate"]?.startsWith("Basic")) problems.push(`a prompt for ${response.url()}`);
  });
  await page.goto(url);
  await page.fill("#node-dialog-login-username", "admin");
  await page.fill("#node-dialog-login-password", KEY);
  await page.click("#node-dialog-login-submit");
  await page.locator('.red-ui-palette-node[data-palette-type="inject"]').waitFor();
  await page.locator("#red-ui-loading-progress").waitFor({ state: "hidden" });
  await page.evaluate('RED.actions.invoke("core:manage-palette")');
  await page.getByRole("link", { name: "Install", exact: true }).click();
  await page.locator("#red-ui-palette-module-install-shade").waitFor({ state: "hidden" });
  expect(problems).toEqual([]);
});
