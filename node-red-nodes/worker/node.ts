import type { Task } from "../../sdk/index.js";
import { InHand } from "../runtime/in-hand.js";
import { defineNode } from "../runtime/node.js";
import { workerSpec } from "./spec.js";

export const tasksInHand = new InHand("task", "worker");

export const workerNode = defineNode(workerSpec, (node) => {
  const { room, capability: capabilities, concurrency, limit, agentId, metadata } = node.settings;
  const name = node.self.name || agentId || capabilities.join(", ");
  const { handoff } = node.join(room, agentId, { name: name.slice(0, 200), role: "worker", capabilities, metadata });
  let held = 0;
  const count = (by: number) => {
    held += by;
    node.status.show(held > 0 ? `busy: ${held} of ${concurrency}` : "idle", held > 0 ? "blue" : "green");
  };

  function take(task: Task): void {
    const handle = node.red.util.generateId();
    const { id, attempt, priority, createdBy, expiresAt } = task;
    const msg = {
      _msgid: handle,
      topic: task.type,
      payload: task.payload,
      task: { handle, id, attempt, priority, createdBy, expiresAt },
    };
    const ending = (answer: (value: unknown) => Promise<void>) => (value: unknown) => {
      release();
      return answer(value);
    };
    const forget = tasksInHand.hold(handle, { succeed: ending(task.complete), fail: ending(task.fail) });
    const cancel = node.deploys.whenRunning(() => node.send(msg));
    const timer = setTimeout(() => {
      const error = new Error(
        `The flow did not reply within ${limit / 1000} s: every path from a worker must end at a task reply node`,
      );
      ending(task.fail)(error).catch((refusal) => node.fail(refusal, msg));
      node.fail(Object.assign(error, { code: "timeout" }), msg);
    }, limit);
    function release(): void {
      forget();
      cancel();
      clearTimeout(timer);
      task.signal.removeEventListener("abort", release);
      count(-1);
    }
    task.signal.addEventListener("abort", release);
    count(1);
  }

  // A refusal comes as the room's error. Leaving the room gives back the tasks in hand.
  void handoff.register({ capabilities, concurrency });
  node.onClose(handoff.onTask(take));
  count(0);
});
