import { Queue, QueueEvents, Worker } from "bullmq";
import { type AgentRoom, NoLagAgents } from "../../sdk/index.js";
import { freePort, type HubServer, type Server, scratchFolder, startServer } from "../support/servers.js";

/** Opens a fresh queue. Every worker has a connection of its own, and answers a task with its number. */
export type OpenQueue = () => Promise<{
  dispatch(n: number): Promise<unknown>;
  addWorker(concurrency: number): Promise<unknown>;
  onResult(handler: (n: number) => unknown): Promise<unknown>;
  close(): Promise<unknown>;
}>;

const TEXT = "Water the tomatoes in the second greenhouse";
let queues = 0;

export function hubQueue({ httpPort, token }: HubServer): OpenQueue {
  return async () => {
    const name = `queue-${++queues}`;
    const everyone: NoLagAgents[] = [];
    const join = async (): Promise<AgentRoom> => {
      const agents = new NoLagAgents(token, {
        url: `ws://127.0.0.1:${httpPort}/ws`,
        agentId: `agent-${everyone.length}`,
      });
      everyone.push(agents);
      await agents.connect();
      const room = agents.joinRoom(name);
      await room.ready;
      return room;
    };
    const { handoff } = await join();
    return {
      dispatch: (n) => handoff.dispatch("work", { n, text: TEXT }),
      async addWorker(concurrency) {
        const worker = (await join()).handoff;
        worker.onTask<{ n: number }>("work", (task) => task.complete(task.payload.n));
        await worker.register({ concurrency });
      },
      onResult: async (handler) =>
        handoff.onResult<number>(({ status, data }) => status === "success" && handler(data)),
      close: () => Promise.all(everyone.map((agents) => agents.disconnect())),
    };
  };
}

export async function startRedis(): Promise<Server> {
  const port = await freePort();
  const settings = {
    port,
    bind: "127.0.0.1",
    dir: scratchFolder(),
    appendonly: "yes",
    appendfsync: "always",
    save: "",
  };
  const args = Object.entries(settings).flatMap(([key, value]) => [`--${key}`, `${value}`]);
  return startServer("Redis", "redis-server", args, port);
}

/** BullMQ keeps no finished job here, which is its fastest setting. The hub keeps the last 1,000, and an audit log. */
export function bullQueue({ port }: Server): OpenQueue {
  return async () => {
    const name = `queue-${++queues}`;
    const connection = { host: "127.0.0.1", port };
    // The stream of events is long enough that a dispatcher which lags misses no result.
    const queue = new Queue(name, {
      connection,
      defaultJobOptions: { removeOnComplete: true },
      streams: { events: { maxLen: 100_000 } },
    });

    const events = new QueueEvents(name, { connection, lastEventId: "0" });
    const workers: Worker[] = [];
    await Promise.all([queue.waitUntilReady(), events.waitUntilReady()]);
    return {
      dispatch: (n) => queue.add("work", { n, text: TEXT }),
      addWorker(concurrency) {
        const worker = new Worker(name, async (job) => job.data.n, { connection, concurrency });
        workers.push(worker);
        return worker.waitUntilReady();
      },
      onResult: async (handler) => events.on("completed", ({ returnvalue }) => handler(Number(returnvalue))),
      close: () => Promise.all([...workers, events, queue].map((each) => each.close())),
    };
  };
}
