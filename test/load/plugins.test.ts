import { expect, test } from "vitest";
import { startTestHub } from "../support/hub.js";
import { restOf } from "../support/rest.js";
import { project, serveDelays } from "./support.js";

const SCRIPT = `export default { run(ctx, metrics) { metrics.trend("t", 4); metrics.increment("n"); } }`;
const EVENTS = `const { appendFileSync } = require("node:fs");
  module.exports = (config) => {
    const hooks = ["onTestStart", "onVUStart", "onVUComplete", "onProgress", "onTestEnd", "destroy"].map((hook) => [hook, async (...args) => {
      appendFileSync(config.file, JSON.stringify([hook, ...args]) + "\\n");
      if (config.url) await fetch(config.url);
      if (hook === config.failIn) throw new Error("offline");
    }]);
    return { name: "events", type: "event", ...Object.fromEntries(hooks) };
  };`;
const lines = (text: string) => text.trim().split("\n").map(JSON.parse);

test("an event plugin hears every hook, and neither its requests nor its failure count", async () => {
  const { json, read, cwd } = project({
    "t.js": SCRIPT,
    "node_modules/events-plugin/index.js": EVENTS,
    "kfunk.config.js": `export default { plugins: [{ name: "events-plugin", config: { file: "log", failIn: "onVUStart" } }],
      "events-plugin": { url: "${await serveDelays()}/200" } }`,
  });
  const results = await json("run t.js --vus 1 --iterations 1500");
  expect(results.code).toBe(0);
  expect(results.counters.http_reqs).toBeUndefined();
  expect(results.warnings).toContain("The plugin events failed in onVUStart: offline");
  const calls = lines(read("log"));
  const context = { mode: "local", vus: 1, duration: 600, scriptPath: `${cwd}/t.js` };
  expect(calls).toContainEqual(["onProgress", expect.stringContaining("t.js")]);
  expect(calls.filter(([hook]) => hook !== "onProgress")).toEqual([
    ["onTestStart", context],
    ["onVUStart", 0, 1],
    [
      "onVUComplete",
      { vuId: 0, timers: { t: Array(1000).fill(4) }, counters: { n: 1500 }, iterations: 1500, errors: [] },
    ],
    ["onTestEnd", context, expect.objectContaining({ totalIterations: 1500, totalVUs: 1, errors: [] })],
    ["destroy"],
  ]);
});

test("an infrastructure plugin deploys, runs and tears down", async () => {
  const { json, read } = project({
    "t.js": SCRIPT,
    "node_modules/events-plugin/index.js": EVENTS,
    "cloud.mjs": `import { appendFileSync } from "node:fs";
      const note = (...call) => appendFileSync("cloud.log", JSON.stringify(call) + "\\n");
      const vu = (vuId, t) => ({ vuId, timers: { t }, counters: { n: t.length }, iterations: t.length, errors: [] });
      export default () => ({ name: "cloud", type: "infra",
        async deploy(options) { note("deploy", options); return { serviceUrl: "cloud:workers" }; },
        async runDistributed(options) { note("run", options); options.onProgress("half way");
          return { vus: [vu(0, Array(9).fill(1)), vu(1, [100])], totalDurationMs: 5000 }; },
        async teardown(options) { note("teardown", options); },
        async destroy() { note("destroy"); } });`,
    "kfunk.config.js": `export default { plugins: ["./cloud.mjs", { name: "events-plugin", config: { file: "log" } }],
      infra: "./cloud.mjs", "./cloud.mjs": { region: "barn" } }`,
  });
  expect(await json("deploy")).toMatchObject({ code: 0, serviceUrl: "cloud:workers" });
  const results = await json("run t.js --workers 2 --vus 1 --duration 5 --stagger 3 --worker-stagger 4");
  expect(results).toMatchObject({
    code: 0,
    totalVUs: 2,
    totalIterations: 10,
    throughput: 2,
    timers: { t: { p90: 1, p95: 100 } },
  });
  expect(results.stderr).toContain("half way");
  await json("deploy --teardown");
  const eventPlugins = [{ name: "events-plugin", config: { file: "log" } }];
  const sizes = { workers: 2, vusPerWorker: 1, duration: 5, staggerMs: 3, workerStaggerMs: 4 };
  expect(lines(read("cloud.log"))).toEqual([
    ["deploy", { region: "barn", eventPluginPackages: ["events-plugin"] }],
    ["destroy"],
    ["run", { serviceUrl: "cloud:workers", script: SCRIPT, ...sizes, eventPlugins }],
    ["destroy"],
    ["teardown", { region: "barn", serviceUrl: "cloud:workers" }],
    ["destroy"],
  ]);
});

test("the built-in plugin streams a run into a dash panel", async () => {
  const hub = await startTestHub();
  const config = { url: hub.wsUrl, token: hub.actor().token, panel: "trial" };
  const { json } = project({
    "t.js": "export default () => new Promise((wake) => setTimeout(wake, 1100))",
    "kfunk.config.js": `export default ${JSON.stringify({ plugins: [{ name: "nolag-dash", config }] })}`,
  });
  expect(await json("run t.js --iterations 2")).toMatchObject({ code: 0, warnings: [] });
  const panel = JSON.stringify((await restOf(hub)("GET", "/v1/panels/trial")).body);
  for (const part of ['"iteration_duration.p95"', '"vus"', "Done."]) expect(panel).toContain(part);
});
