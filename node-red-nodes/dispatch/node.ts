import type { TaskResult } from "../../sdk/index.js";
import { defineNode } from "../runtime/node.js";
import { Pending } from "../runtime/pending.js";
import { dispatchSpec } from "./spec.js";

const ENDS = {
  success: { output: 0, word: "done" },
  error: { output: 1, word: "failed" },
  cancelled: { output: 1, word: "cancelled" },
  timeout: { output: 2, word: "timed out" },
};

export const dispatchNode = defineNode(dispatchSpec, (node) => {
  const { handoff } = node.join(node.settings.room);
  const pending = new Pending(node.self.id);
  const show = (last: string, good: boolean) =>
    pending.size > 0
      ? node.status.show(`${pending.size} pending`, "blue")
      : node.status.show(last, good ? "green" : "yellow");

  function end({ taskId, status, data, error, completedBy, attempts, createdAt, completedAt, context }: TaskResult) {
    const msg = pending.take(context);
    const { output, word } = ENDS[status];
    msg.result = { taskId, status, worker: completedBy, attempts, ms: completedAt - createdAt };
    show(word, status === "success");
    if (status === "success") return node.send(Object.assign(msg, { payload: data }));
    const failure = { message: error ?? `The task ${word}`, code: status === "error" ? "task_failed" : status };
    if (node.self.wires[output]?.length) node.send(Object.assign(msg, { error: failure }), output);
    else node.fail(Object.assign(new Error(failure.message), failure), msg);
  }

  node.whileRunning(() => handoff.onResult(end, { tag: pending.tag }));
  node.onInput(async (msg, { capability: capabilities, payload, priority, timeout, attempts: maxAttempts }) => {
    await pending.add(msg, (resumable) =>
      handoff.dispatch({ capabilities, payload, priority, timeout, maxAttempts, ...resumable }),
    );
    if (pending.size > 0) show("", true);
  });
});
