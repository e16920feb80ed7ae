// Durable tasks through the hub beside BullMQ on Redis, both syncing every acknowledged write, and the cost of a deep queue.
import { bullQueue, hubQueue, type OpenQueue, startRedis } from "./patterns/queues.js";
import { interleaved, median, quick, verdict, whole } from "./support/figures.js";
import { startHubServer } from "./support/servers.js";

const WORKERS = 10;
const TASKS = quick ? 2000 : 10_000;
const ROUNDS = quick ? 1 : 3;
/** Dispatches that await their acknowledgement at once. */
const OUTSTANDING = 200;
const DEPTHS = quick ? [1000, 10_000] : [10_000, 100_000];
const PROBE = quick ? 500 : 1000;

type Queue = Awaited<ReturnType<OpenQueue>>;

async function dispatchMany(queue: Queue, count: number): Promise<void> {
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < count) await queue.dispatch(next++);
  };
  await Promise.all(Array.from({ length: OUTSTANDING }, lane));
}

/** From the first dispatch until the dispatcher has heard every result, and checked it. */
async function tasksASecond(open: OpenQueue, concurrency: number, count: number): Promise<number> {
  const queue = await open();
  const heard = new Set<number>();
  let finish = (): void => {};
  const finished = new Promise<void>((resolve) => {
    finish = resolve;
  });
  await queue.onResult((n) => heard.add(n).size === count && finish());
  for (let index = 0; index < WORKERS; index++) await queue.addWorker(concurrency);
  const start = performance.now();
  await Promise.all([dispatchMany(queue, count), finished]);
  const seconds = (performance.now() - start) / 1000;
  await queue.close();
  return count / seconds;
}

/** The microseconds that a dispatch takes at each depth, with no worker. Each has a hub of its own, and they take turns. */
async function dispatchCosts(): Promise<number[]> {
  const sides = [];
  for (const depth of DEPTHS) {
    const server = await startHubServer();
    const queue = await hubQueue(server)();
    await dispatchMany(queue, depth);
    sides.push({ server, queue, costs: [] as number[] });
  }
  for (let round = 0; round < 5; round++) {
    for (const { queue, costs } of sides) {
      const start = performance.now();
      await dispatchMany(queue, PROBE);
      costs.push(((performance.now() - start) * 1000) / PROBE);
    }
  }
  for (const { server, queue } of sides) await queue.close().then(() => server.stop());
  return sides.map(({ costs }) => median(costs));
}

const [hub, redis] = [await startHubServer(), await startRedis()];
const [ours, theirs] = [hubQueue(hub), bullQueue(redis)];
for (const open of [ours, theirs]) await tasksASecond(open, 1, TASKS / 5);
for (const concurrency of [1, 10]) {
  const rates = await interleaved(ROUNDS, {
    hub: () => tasksASecond(ours, concurrency, TASKS),
    bull: () => tasksASecond(theirs, concurrency, TASKS),
  });
  console.log(`Durable tasks a second, through ${WORKERS} workers that each take ${concurrency} at a time`);
  console.log(`  nolag-edge ${whole(rates.hub)} (${verdict(rates.hub >= 2000, "2,000")})`);
  const ratio = `${(rates.hub / rates.bull).toFixed(2)}×, ${verdict(rates.hub > rates.bull, "above 1×")}`;
  console.log(`  BullMQ     ${whole(rates.bull)} (nolag-edge is ${ratio})`);
}
await Promise.all([hub.stop(), redis.stop()]);

const [shallow = 0, deep = 0] = await dispatchCosts();
const [few, many] = DEPTHS.map(whole);
console.log(
  `A dispatch, with ${OUTSTANDING} outstanding: ${whole(shallow)} µs with ${few} tasks waiting, ${whole(deep)} µs with ${many}`,
);
console.log(`  ${(deep / shallow).toFixed(2)}× (${verdict(deep / shallow <= 1.5, "at most 1.5×")})`);
