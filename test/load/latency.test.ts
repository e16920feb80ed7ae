import { expect, test } from "vitest";
import { project, serve, serveDelays } from "./support.js";

const arriving = (url: string, maxVUs: number) =>
  project({
    "t.js": `export const options = { scenarios: { open: {
        executor: "constant-arrival-rate", rate: 100, duration: "1s", preAllocatedVUs: 5, maxVUs: ${maxVUs} } } };
      export default { run: async () => (await fetch("${url}")).text() };`,
  }).json("run t.js");

test("percentiles follow a server's known delays", async () => {
  const url = await serveDelays();
  const { timers } = await project({
    "t.js": `let n = 0; export default { run: async () => (await fetch("${url}/200/" + (n++ < 8 ? 2000 : 20))).json() };`,
  }).json("run t.js --vus 20 --iterations 100");
  const { min, p90, p95, count } = timers.http_req_duration;
  expect(count).toBe(100);
  expect(min).toBeGreaterThan(18);
  expect(p90).toBeLessThan(1998);
  expect(p95).toBeGreaterThan(1998);
});

test("a request's time includes a slow body", async () => {
  const url = await serve((_, response) => {
    response.write("a");
    setTimeout(() => response.end(), 300);
  });
  const { timers } = await project({ "t.js": `export default async () => (await fetch("${url}")).text()` }).json(
    "run t.js -i 1",
  );
  expect(timers.http_req_duration.min).toBeGreaterThan(298);
});

test("a stall counts for every request that was due during it", async () => {
  const held = [];
  const url = await serve((_, response) => {
    if (held.push(response) === 80) for (const each of held) each.end();
    else if (held.length > 80) response.end();
  });
  const { timers, counters } = await arriving(url, 100);
  expect(counters).toMatchObject({ iterations: 100, dropped_iterations: 0 });
  // The nth of the first 80 waits at least until the 80th is due, 10 ms for each place between them.
  for (const name of ["http_req_duration", "iteration_duration"]) {
    expect(timers[name].med).toBeGreaterThan(285);
    expect(timers[name].p90).toBeGreaterThan(685);
  }
});

test("iterations that find no free user are reported as dropped", async () => {
  const { counters, warnings } = await arriving(`${await serveDelays()}/200/1200`, 5);
  expect(counters.iterations + counters.dropped_iterations).toBe(100);
  expect(counters.dropped_iterations).toBeGreaterThan(80);
  expect(warnings.join()).toContain("Raise maxVUs");
});

test("when the generator itself stalls, latency still counts from when an iteration was due", async () => {
  const { timers } = await project({
    "t.js": `export const options = { scenarios: { open: { executor: "constant-arrival-rate", rate: 20, duration: "500ms", preAllocatedVUs: 10 } } };
      let first = true;
      export default async (ctx, metrics) => {
        await metrics.measure("call", () => {});
        if (first) { first = false; Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 800); }
      };`,
  }).json("run t.js");
  expect(timers.call.med).toBeGreaterThan(345);
});
