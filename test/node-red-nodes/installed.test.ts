import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { packageRoot, version } from "../../platform/package.js";
import { startTestHub } from "../support/hub.js";
import { freePort, startHubProcess, startProcess } from "../support/processes.js";
import { restOf } from "../support/rest.js";
import { scratchDir } from "../support/scratch.js";

// Each test starts whole programs, one after another.
vi.setConfig({ testTimeout: 240_000 });

const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

async function npm(cwd, ...args) {
  const { code, stdout, stderr } = await startProcess("npm", [...args, "--offline", "--no-audit", "--no-fund"], { cwd })
    .exited;
  expect(code, stderr).toBe(0);
  return stdout;
}

test("the packed nodes meet the scorecard, and run an example in a plain Node-RED", async () => {
  const userDir = scratchDir();
  const [{ filename, size, files }] = JSON.parse(
    await npm(join(packageRoot, "node-red-nodes"), "pack", "--json", "--pack-destination", userDir),
  );
  expect(size).toBeLessThan(250_000);
  expect(
    files
      .map(({ path }) => path)
      .filter((path) => !path.startsWith("examples/"))
      .sort(),
  ).toEqual(["LICENSE", "README.md", "dist/nolag.html", "dist/nolag.js", "dist/package.json", "package.json"]);
  writeFileSync(join(userDir, "package.json"), "{}");
  await npm(userDir, "install", `./${filename}`);
  const installed = join(userDir, "node_modules", "@nolag-edge", "node-red-nodes");
  const manifest = readJson(installed, "package.json");
  expect(manifest).toMatchObject({
    version,
    license: "MIT",
    engines: { node: ">=20.19" },
    "node-red": { version: ">=4.0.0" },
  });
  expect([manifest.keywords.includes("node-red"), manifest.dependencies]).toEqual([true, undefined]);

  const hub = await startTestHub();
  const flow = readJson(installed, "examples", "inbox.json").map((node) => {
    if (node.type === "nolag-connection") return { ...node, hub: "other", url: hub.url };
    return { ...node, once: true, console: true };
  });
  writeFileSync(join(userDir, "flows.json"), JSON.stringify(flow));
  const { id } = flow.find(({ type }) => type === "nolag-connection");
  writeFileSync(join(userDir, "flows_cred.json"), JSON.stringify({ [id]: { token: hub.actor().token } }));
  writeFileSync(
    join(userDir, "settings.js"),
    'module.exports = { uiHost: "127.0.0.1", httpAdminRoot: false, credentialSecret: false, telemetry: { enabled: false } };',
  );
  // Another Node-RED can be named, with the Node that it needs.
  const { TEST_NODE = process.execPath, TEST_NODE_RED = join(packageRoot, "node_modules/node-red/red.js") } =
    process.env;
  const red = startProcess(TEST_NODE, [TEST_NODE_RED, "--userDir", userDir, "--port", await freePort(), "flows.json"], {
    cwd: userDir,
  });
  await red.waitFor(/\[debug:answer\]\s+Noted: We are out of basil/);
  expect(red.printed.stdout).not.toMatch(/\[error\]/);
});

test("nolag up starts with a flow on real readings, keeps the user's, and resumes a gate after kill -9", async () => {
  const first = await startHubProcess("up");
  const streams = async () => (await restOf(first)("GET", "/v1/names")).body.panels.flatMap((panel) => panel.streams);
  await expect.poll(streams, { timeout: 80_000 }).toContainEqual(expect.objectContaining({ streamId: "cpu.average" }));

  const editor = restOf({ url: `http://127.0.0.1:${first.ports.nodeRed}`, adminKey: first.adminKey });
  const connections = (await editor("GET", "/flows")).body.filter(({ type }) => type === "nolag-connection");
  expect(connections.map(({ hub }) => hub)).toEqual(["local", "approver"]);
  const place = { z: "tab", x: 1, y: 1, connection: connections[0].id };
  const mine = [
    ...connections,
    { id: "tab", type: "tab" },
    { ...place, id: "go", type: "inject", props: [{ p: "mine", v: "[1,2]", vt: "bin" }], wires: [["gate"]] },
    { ...place, id: "gate", type: "nolag-gate", action: "Go?", wires: [["log"]] },
    {
      ...place,
      id: "log",
      type: "function",
      outputs: 0,
      func: 'node.warn("passed " + msg.mine.toString("hex"))',
      wires: [],
    },
  ];
  await editor("POST", "/flows", mine);
  await expect.poll(async () => (await editor("POST", "/inject/go", {})).status).toBe(200);
  await expect.poll(async () => (await restOf(first)("GET", "/v1/approvals")).body.length).toBe(1);
  await first.stop("SIGKILL");

  const second = await startHubProcess("up", { dataDir: first.dataDir });
  const [{ id }] = (await restOf(second)("GET", "/v1/approvals")).body;
  await restOf(second)("POST", `/v1/agent-rooms/default/agents/home/approvals/${id}`, { approved: true });
  await second.waitFor(/passed 0102/);
  const { stdout, stderr } = await second.stop();
  expect((stdout + stderr).match(/passed 0102/g)).toHaveLength(1);
  expect(readJson(first.dataDir, "node-red", "flows.json")).toEqual(mine);
});
