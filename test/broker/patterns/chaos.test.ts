import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { expect, test } from "vitest";
import { startTestHub } from "../../support/hub.js";
import { startHubProcess, startProcess } from "../../support/processes.js";
import { collect, join } from "./support.js";

const SEED = Number(process.env.CHAOS_SEED ?? 5);
const TASKS = 1000;
const UPDATES = 60;
const WORKER = fileURLToPath(new URL("chaos-worker.mjs", import.meta.url));
const draw = (arbitrary, count, salt) => fc.sample(fc.noBias(arbitrary), { seed: SEED + salt, numRuns: count });

test(`kill -9 of workers and the hub loses and repeats nothing (seed ${SEED})`, { timeout: 300_000 }, async () => {
  const setUp = await startTestHub();
  const tokens = [0, 1, 2, 3].map(() => setUp.actor({ actorType: "server" }).token);
  await setUp.close();
  const { dataDir, ports, wsUrl } = setUp;
  writeFileSync(`${dataDir}/config.yaml`, "patterns: { graceSeconds: 2 }\n");
  const startHub = () => startHubProcess("broker", { dataDir, args: ["--http-port", ports.http] });
  let hub = await startHub();

  const everyWorker = [];
  const startWorker = () => {
    const worker = startProcess(process.execPath, [WORKER], { env: { URL: wsUrl, TOKEN: tokens[0] } });
    everyWorker.push(worker);
    return worker;
  };
  const workers = [0, 1, 2].map(startWorker);
  const [boss, left, right] = await Promise.all(
    ["boss", "left", "right"].map((agentId, index) => join({ wsUrl }, { token: tokens[index + 1], agentId })),
  );
  const results = collect((handler) => boss.handoff.onResult(handler));
  const mail = collect((handler) => right.inbox.on("message", handler));
  const reached = (count) =>
    expect.poll(() => results.length, { timeout: 120_000, interval: 5 }).toBeGreaterThanOrEqual(count);

  // Everything is paced by the results, so that all of it is under way whenever the kills come.
  const durations = draw(fc.nat(20), TASKS, 0);
  const dispatching = (async () => {
    const sent = [];
    for (let n = 0; n < TASKS; n++) {
      if (n % 10 === 0) await reached(n - 150);
      sent.push(boss.handoff.dispatch("square", { n, ms: durations[n] }, { maxAttempts: 100, context: n }));
    }
    await Promise.all(sent);
  })();
  const updating = [boss, left, right].map(async (room) => {
    for (let n = 0; n < UPDATES; n++) {
      await reached((n * TASKS) / UPDATES);
      const update = room.blackboard.update("by agents", (count = 0) => count + 1, { timeout: 200_000 });
      await Promise.all([update, room === left && left.inbox.send("right", n)]);
    }
  });

  const moments = draw(fc.integer({ min: 30, max: 900 }), 12, 1).sort((a, b) => a - b);
  const victims = draw(fc.nat(workers.length - 1), moments.length, 2);
  for (const [index, moment] of moments.entries()) {
    await reached(moment);
    if (index % 3 === 1) {
      await hub.stop("SIGKILL");
      hub = await startHub();
    } else {
      await workers[victims[index]].stop("SIGKILL");
      workers[victims[index]] = startWorker();
    }
  }
  await Promise.all([dispatching, ...updating, reached(TASKS)]);
  await expect.poll(() => mail.length).toBeGreaterThanOrEqual(UPDATES);
  await Promise.all(workers.map((worker) => worker.stop("SIGKILL")));
  await Promise.all([boss.settled(), right.settled()]);

  const lines = everyWorker.flatMap(({ printed }) => printed.stdout.split("\n").map((line) => line.split(" ")));
  const said = (word) => lines.filter(([first]) => first === word);
  const repeats = (list) => list.length - new Set(list).size;
  expect({
    ended: results.length,
    endedTwice: repeats(results.map(({ context }) => context)),
    wrong: results.filter(({ status, data, context }) => status !== "success" || data !== context ** 2).length,
    attemptsRunTwice: repeats(said("start").map(([, attempt]) => attempt)),
    resultsAcceptedTwice: repeats(said("accepted").map(([, n]) => n)),
    mostAtOnce: Math.max(...said("start").map(([, , running]) => Number(running))),
    updates: boss.blackboard.get("by agents"),
    mail: mail.map(({ data }) => data),
  }).toEqual({
    ended: TASKS,
    endedTwice: 0,
    wrong: 0,
    attemptsRunTwice: 0,
    resultsAcceptedTwice: 0,
    mostAtOnce: 4,
    updates: 3 * UPDATES,
    mail: Array.from({ length: UPDATES }, (_, n) => n),
  });
  // A worker that was killed in the middle of an update may or may not have made it.
  expect(boss.blackboard.get("by workers")).toBeGreaterThanOrEqual(said("updated").length);
  expect(boss.blackboard.get("by workers")).toBeLessThanOrEqual(said("updating").length);
  expect(results.filter(({ attempts }) => attempts > 1).length).toBeGreaterThan(0);
});
