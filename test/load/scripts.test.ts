import { expect, test } from "vitest";
import { startTestHub } from "../support/hub.js";
import { parsed, project, serveDelays } from "./support.js";

test("a kFunk script runs with its own packages, and only the results reach standard output", async () => {
  const { json } = project({
    "package.json": '{"type":"commonjs"}',
    "node_modules/helper/index.js": "exports.step = 3;",
    "test.js": `import { step } from "helper";
      const shared = [];
      export default {
        async setup(ctx) { ctx.state.runs = 0; shared.push(ctx.vuId); },
        async run(ctx, metrics) {
          if (ctx.iteration !== ctx.state.runs++) throw new TypeError("ctx.iteration is wrong");
          const start = metrics.startTimer();
          const answer = await metrics.measure("nap", () => new Promise((wake) => setTimeout(wake, 21, step)));
          metrics.record("whole", start);
          metrics.increment("steps", answer);
          if (ctx.iteration === 0 && ctx.vuId === 1) throw new Error("HTTP 503");
        },
        async teardown(ctx) { console.log("down", ctx.vuId, "of", ctx.totalVUs, shared.join()); setInterval(() => {}, 1000); },
      };`,
  });
  const results = await json("run test.js --vus 3 --duration 0.5 --stagger 20");
  expect(results).toMatchObject({ code: 0, totalVUs: 3, errors: ["HTTP 503 (test.js:11)"] });
  expect(Object.keys(results.timers.nap)).toEqual(["min", "avg", "med", "p90", "p95", "p99", "max", "count"]);
  expect(results.timers.whole.min).toBeGreaterThan(15);
  expect(results.counters.steps).toBe(3 * results.totalIterations);
  expect(results.errorRate).toBe(1 / results.totalIterations);
  expect(results.stderr).toContain("down 2 of 3 0,1,2");
});

test("@nolag/js-sdk is our SDK, and a run that never waits starves neither timers nor sockets", async () => {
  const hub = await startTestHub();
  const { json } = project({
    "test.js": `import { NoLag } from "@nolag/js-sdk";
      export const options = { thresholds: { echoes: [{ threshold: "count<1", abortOnFail: true }] } };
      export default {
        async setup({ state }) { await (state.client = NoLag(process.env.NOLAG_TOKEN)).connect(); },
        async run({ state, iteration }, metrics) {
          if (iteration > 0) return;
          state.client.subscribe("a/b/c");
          state.client.on("a/b/c", () => metrics.increment("echoes"));
          setTimeout(() => state.client.emit("a/b/c", 1, { echo: true }), 5);
        },
        teardown: ({ state }) => state.client.disconnect(),
      };`,
  });
  const results = await json("run test.js --vus 1 --duration 80", {
    NOLAG_URL: hub.wsUrl,
    NOLAG_TOKEN: hub.actor().token,
  });
  expect(results).toMatchObject({ code: 99, counters: { echoes: 1 }, stoppedBy: "the threshold echoes count<1" });
});

test("a generator that is kept busy says so", async () => {
  const results = await project({ "t.js": "export default { run() {} }" }).json("run t.js --duration 1.2");
  expect(results.warnings.join()).toContain("The load generator was the bottleneck");
});

test("checks, groups and requests carry tags, and a failed check alone passes", async () => {
  const url = await serveDelays();
  const { json } = project({
    "test.js": `export const options = { iterations: 4, thresholds: {
        "http_reqs{group:::shop::cart,status:200}": ["count==4"], "http_req_failed{name:broken}": ["rate==1"],
        "checks{name:is ok}": ["rate==1"], "depth{queue:a}": ["value==3"], "even{scenario:default}": ["rate==0.5"],
        "size{kind:x}": ["min==-2", "max==1"], "group_duration{group:::shop}": ["count==4"] } };
      export default async function ({ iteration }, { check, group, gauge, rate, trend }) {
        const response = await group("shop", () => group("cart", () => fetch("${url}/200")));
        check(response, { "is ok": (r) => r.ok, throws: (r) => r.no.such });
        check("is found", (await fetch("${url}/404", { tags: { name: "broken" } })).ok);
        gauge("depth", iteration, { queue: "a" });
        rate("even", iteration % 2 === 0);
        trend("size", iteration - 2, { kind: "x" });
      }`,
  });
  const results = await json("run test.js");
  expect(results.thresholds.filter(({ ok }) => !ok)).toEqual([]);
  expect(results).toMatchObject({ code: 0, counters: { http_reqs: 8 }, timers: { http_req_duration: { count: 8 } } });
  expect(results.rates).toMatchObject({ checks: { passes: 4, fails: 8 }, "checks{check:is found}": { fails: 4 } });
  const unknown = await json("run test.js --threshold typo:count<1");
  expect(unknown.code).toBe(99);
  expect(unknown.thresholds.at(-1).problem).toContain("no metric of this name");
});

test("scenarios run side by side on every executor", async () => {
  const { json } = project({
    "test.js": `const stages = [{ duration: "400ms", target: 3 }, { duration: "300ms", target: 3 }, { duration: "100ms", target: 0 }];
      const roomy = { exec: "count", preAllocatedVUs: 2, maxVUs: 50 };
      export const options = { scenarios: {
        constant: { executor: "constant-vus", vus: 2, duration: "300ms", exec: "count" },
        ramping: { executor: "ramping-vus", startVUs: 1, stages, exec: "count" },
        steady: { executor: "constant-arrival-rate", rate: 40, duration: "500ms", ...roomy },
        rising: { executor: "ramping-arrival-rate", startRate: 2, timeUnit: "100ms", stages: [{ duration: "500ms", target: 6 }], ...roomy },
        shared: { executor: "shared-iterations", vus: 3, iterations: 7, exec: "count" },
        each: { executor: "per-vu-iterations", vus: 3, iterations: 2, startTime: "600ms", exec: "count" },
        stuck: { executor: "constant-vus", duration: "100ms", gracefulStop: "100ms", exec: "hang" },
      } };
      const loadedAt = performance.now();
      export const hang = () => new Promise(() => {});
      export async function count({ scenario }, metrics) {
        metrics.increment(scenario);
        metrics.gauge(scenario + "_at", performance.now() - loadedAt);
        await new Promise((wake) => setTimeout(wake, 10));
      }`,
  });
  const { code, counters, gauges } = await json("run test.js");
  expect(code).toBe(0);
  expect(counters).toMatchObject({
    steady: 20,
    rising: 20,
    shared: 7,
    each: 6,
    dropped_iterations: 0,
    interrupted_iterations: 1,
  });
  expect(Math.min(counters.constant, counters.ramping)).toBeGreaterThan(0);
  expect(gauges.each_at.min).toBeGreaterThan(595);
});

test("only a flag that was given beats the options", async () => {
  const { json } = project({ "t.js": "export const options = { vus: 3, iterations: 6 }; export default { run() {} }" });
  expect(await json("run t.js")).toMatchObject({ totalVUs: 3, totalIterations: 6 });
  expect(await json("run t.js --vus 2")).toMatchObject({ totalVUs: 2, totalIterations: 6 });
  expect(await json("run t.js --iterations 9")).toMatchObject({ totalVUs: 3, totalIterations: 9 });
});

test.each([
  ["a syntax error", "\n\nexport default { run() { ) } }", /SyntaxError.*\(t\.js:3\)/],
  ["a syntax error in an import", 'import "./broken.mjs";', /SyntaxError.*\(broken\.mjs:2\)/],
  ["a throw at the top", '\nthrow new Error("no data")', /no data \(t\.js:2\)/],
  ["an import of k6", '\nimport http from "k6/http";', /Use await fetch.*\(t\.js:2\)/],
  ["a missing package", 'import "left-pad";', /npm install \(t\.js:1\)/],
  ["no run", "export default {}", /nothing to run/],
  [
    "a mistake in run",
    "export default {\nrun(ctx) { if (ctx.iteration) nope(); } }",
    /nope is not defined \(t\.js:2\)/,
  ],
  [
    "a run that always throws",
    'export default { run() { throw new Error("boom"); } }',
    /Every iteration.*boom \(t\.js:1\)/,
  ],
  ["a failed setup", 'export default { setup() { throw new Error("no token"); }, run() {} }', /setup failed: no token/],
  ["a stray rejection", 'export default { run() { Promise.reject(new Error("stray")); } }', /stray \(t\.js:1\)/],
  ["a bad option", "export const options = { duration: 30, vu: 1 }; export default { run() {} }", /"30s".*\n.*"vu"/],
  [
    "a bad threshold",
    'export const options = { thresholds: { a: ["p95<1"] } }; export default { run() {} }',
    /p\(95\)/,
  ],
])("%s exits with 107, and is explained", async (_, script, explanation) => {
  const { code, stdout, stderr } = await project({ "t.js": script, "broken.mjs": "\nlet let;" }).run("run t.js -i 2");
  expect(stdout + stderr).toMatch(explanation);
  expect(code).toBe(107);
});

test("Ctrl-C tears down and reports", async () => {
  const run = project({
    "t.js": `export default {
      async run({ iteration }) { if (iteration === 1) console.log("going"); await new Promise((wake) => setTimeout(wake, 5)); },
      teardown(ctx) { console.log("down", ctx.vuId); } }`,
  }).start("run t.js --vus 2 --duration 1h --json");
  await run.waitFor(/going/);
  const results = parsed(await run.stop("SIGINT"));
  expect(results).toMatchObject({ code: 130, totalVUs: 2, stoppedBy: "a signal" });
  expect(results.totalIterations).toBeGreaterThan(0);
  expect(results.stderr.match(/down \d/g).sort()).toEqual(["down 0", "down 1"]);
});
