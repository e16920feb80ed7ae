// A worker to be killed. It writes each step to stdout before it takes the next.
import { writeSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { NoLagAgents } from "nolag-edge";

const say = (...fields) => writeSync(1, `${fields.join(" ")}\n`);
const agents = new NoLagAgents(process.env.TOKEN, { url: process.env.URL, reconnectInterval: 20 });
agents.on("error", () => {});
const room = agents.joinRoom("lab");
let running = 0;
room.handoff.register({ capabilities: ["square"], concurrency: 4 });
room.handoff.onTask(async (task) => {
  const { n, ms } = task.payload;
  say("start", `${n}/${task.attempt}`, ++running);
  try {
    await sleep(ms);
    if (n % 10 === 0) {
      say("updating");
      await room.blackboard.update("by workers", (count = 0) => count + 1);
      say("updated");
    }
    await task.complete(n * n);
    say("accepted", n);
  } finally {
    running--;
  }
});
await agents.connect().catch(() => {});
