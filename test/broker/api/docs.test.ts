import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { builtFile, packageRoot } from "../../../platform/package.js";
import { startProcess } from "../../support/processes.js";
import { needs } from "../../support/programs.js";
import { scratchDir } from "../../support/scratch.js";
import { connectFrames } from "../../support/websocket.js";
import { hubWithWebhook } from "../webhooks/support.js";
import { hubWithApi } from "./support.js";

const page = (name: string) => readFileSync(join(packageRoot, "docs", name), "utf8");
const examples = (name: string, language: string) =>
  [...page(name).matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs"))].map(([, code]) => code).join("\n");

test("the curl examples run", needs("curl"), async () => {
  const { hub, api } = await hubWithApi();
  const env = { HUB: hub.url, KEY: hub.adminKey, no_proxy: "*" };
  const { stdout } = await startProcess("sh", ["-ec", examples("rest.md", "sh")], { env }).exited;
  expect(stdout).toContain('"retain":true}61.5');
  await expect(api.topics.publish("chat/lobby/mesages", 1)).rejects.toMatchObject({ code: "unknown_topic" });
});

test("the NoLagApi example runs", async () => {
  const { hub } = await hubWithApi();
  const options = { cwd: packageRoot, env: { NOLAG_URL: hub.url, NOLAG_API_KEY: hub.adminKey, FORCE_COLOR: "0" } };
  const run = startProcess(process.execPath, ["--input-type=module", "-e", examples("rest.md", "js")], options);
  expect((await run.exited).stdout).toBe("{ watts: 420 }\ntrue 404\n");
});

test("the command line's examples run", async () => {
  const { hub } = await hubWithApi();
  const script = `nolag() { "$NODE" "$MAIN" "$@"; }\n${examples("admin-commands.md", "sh")}`;
  const env = { NODE: process.execPath, MAIN: builtFile("cli/main.js"), NOLAG_DATA: hub.dataDir };
  const { code, stdout } = await startProcess("sh", ["-ec", script], { env }).exited;
  expect([code, stdout]).toEqual([0, expect.stringContaining('\nchat/lobby/status {"open":true}\n')]);
});

test("the example's check accepts a real call and refuses a changed one", async () => {
  const { endpoint, api, app } = await hubWithWebhook("trigger");
  const file = join(scratchDir(), "check.mjs");
  writeFileSync(file, examples("webhooks.md", "js"));
  const { isGenuine } = await import(file);
  await api.topics.publish("chat/a/b", 1);
  const [[{ headers, text }], secret] = [await endpoint.received(1), await api.apps.webhookSecret(app.appId)];
  expect([isGenuine(secret, headers, text), isGenuine(secret, headers, `${text} `)]).toEqual([true, false]);
});

test("/metrics has every figure that the docs name, and counts what happens", async () => {
  const { hub, rest } = await hubWithApi();
  await (await connectFrames(hub, hub.adminKey)).publish("a", 1);
  const { body } = await rest("GET", "/metrics");
  for (const name of page("monitoring.md").match(/\b(nolag|process)_\w+/g)) expect(body).toContain(`# TYPE ${name} `);
  expect(body).toMatch(/^nolag_protocol_connections\{protocol="WebSocket.*"\} 1$/m);
  expect(body).toMatch(/^nolag_messages_received_total 1$/m);
});
