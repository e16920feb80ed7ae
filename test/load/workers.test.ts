import { expect, test } from "vitest";
import { parsed, project, serveDelays } from "./support.js";

const env = { NOLAG_WORKER_TOKEN: "a secret for this test" };
const ENDLESS = `export default {
  async run(ctx) { if (ctx.iteration === 0) console.log("going"); await new Promise((wake) => setTimeout(wake, 10)); },
  teardown() { console.log("down"); } }`;

async function startWorker(files = {}) {
  const worker = project(files).start("worker --port 0", env);
  const [url] = await worker.waitFor(/http:\/\/127\.0\.0\.1:\d+(?=\n)/);
  return { ...worker, url };
}

test("two workers' histograms are merged, and their plugins hear of each user", async () => {
  const plugin = {
    "node_modules/p/index.js": `module.exports = () => ({ type: "event", onVUStart: (id, all) => console.log("vu", id, all) })`,
  };
  const [server, worker] = [await serveDelays(), await startWorker(plugin)];
  const results = await project({
    ...plugin,
    "kfunk.config.js": 'export default { plugins: ["p"] }',
    "t.js": `export const options = { thresholds: { "known{slow:true}": ["count==8"] } };
      export default async ({ vuId, iteration }, metrics) => {
        const slow = vuId >= 8 && iteration === 0;
        metrics.trend("known", slow ? 2000 : 20, { slow });
        metrics.check("has no token", !process.env.NOLAG_WORKER_TOKEN);
        await (await fetch(process.env.SERVER + "/200/" + (slow ? 2000 : 20))).text();
      }`,
  }).json(
    `run t.js --service-url ${worker.url} --workers 2 --vus 8 -i 50 --worker-stagger 50 -e SERVER=${server}`,
    env,
  );
  expect(results).toMatchObject({ code: 0, totalVUs: 16, totalIterations: 100, rates: { checks: { rate: 1 } } });
  // The average of the two workers' p90 would be 1,010.
  expect(results.timers.known.p90).toBeCloseTo(20, 1);
  expect(results.timers.known.p95).toBe(2000);
  expect(results.timers.http_req_duration.med).toBeLessThan(1998);
  expect(results.timers.http_req_duration.p95).toBeGreaterThan(1998);
  await worker.waitFor(/vu 15 16/);
});

test("a worker runs nothing without its token", async () => {
  const worker = await startWorker();
  const { code, stderr } = await project({ "t.js": ENDLESS }).run(`run t.js --service-url ${worker.url} --token wrong`);
  expect(stderr).toContain(`Worker 1 (${worker.url}) did not start: it refused the token`);
  expect(code).toBe(1);
  expect((await fetch(`${worker.url}/v1/run`)).status).toBe(401);
  expect((await fetch(`${worker.url}/health`)).status).toBe(200);
});

test("an infrastructure plugin that runs nothing itself supplies the headers for its workers", async () => {
  const worker = await startWorker();
  const results = await project({
    "t.js": "export default () => {}",
    "cloud.mjs": `export default () => ({ type: "infra", getAuthHeaders: () => ({ authorization: "Bearer ${env.NOLAG_WORKER_TOKEN}" }) })`,
    "kfunk.config.js": `export default { infra: "./cloud.mjs", plugins: [{ name: "./cloud.mjs", config: { serviceUrl: "${worker.url}" } }] }`,
  }).json("run t.js -i 3");
  expect(results).toMatchObject({ code: 0, totalIterations: 3, title: expect.stringContaining("workers") });
});

test("a lost worker fails the run and is named, and no load goes on", async () => {
  const workers = await Promise.all([startWorker(), startWorker()]);
  const urls = workers.map(({ url }) => url).join();
  const run = project({ "t.js": ENDLESS }).start(`run t.js --service-url ${urls} --vus 1 --duration 1h --json`, env);
  await Promise.all(workers.map((worker) => worker.waitFor(/going/)));
  expect((await workers[1].stop("SIGKILL")).stderr).toContain("down");
  const { code, failures } = parsed(await run.exited);
  expect(code).toBe(1);
  expect(failures).toEqual([expect.stringMatching(`^Worker 2 \\(${workers[1].url}, on .+\\) was lost`)]);
  await workers[0].waitFor(/down/);
});

test("Ctrl-C reaches the workers", async () => {
  const worker = await startWorker();
  const run = project({ "t.js": ENDLESS }).start(
    `run t.js --service-url ${worker.url} --vus 1 --duration 1h --json`,
    env,
  );
  await worker.waitFor(/going/);
  expect(parsed(await run.stop("SIGINT"))).toMatchObject({ code: 130, totalVUs: 1 });
  await worker.waitFor(/down/);
});
