import type { Decision } from "../../sdk/index.js";
import { defineNode } from "../runtime/node.js";
import { Pending } from "../runtime/pending.js";
import { gateSpec } from "./spec.js";

const ENDS = {
  approved: { output: 0, word: "approved" },
  refused: { output: 1, word: "refused" },
  cancelled: { output: 1, word: "withdrawn" },
  timeout: { output: 2, word: "timed out" },
};

export const gateNode = defineNode(gateSpec, (node) => {
  const room = node.join(node.settings.room);
  const { approve } = room;
  const pending = new Pending(node.self.id);
  /** Questions on their way to the hub. */
  const asking = new Set<string>();
  /** The hub's list also holds what this node asked before a restart. */
  const open = (action: unknown) =>
    approve.pending().filter((request) => request.action === action && request.requestedBy === room.agentId).length;
  const waiting = () => Math.max(pending.size, open(node.settings.action));
  const showWaiting = () => waiting() > 0 && node.status.show(`${waiting()} awaiting an answer`, "blue");

  function end({ id, status, reason, respondedBy: by, decidedAt, edited, payload, context }: Decision): void {
    const msg = pending.take(context);
    const { output, word } = ENDS[status];
    msg.decision = { id, status, reason, by, decidedAt, edited };
    if (edited) msg.payload = payload;
    node.send(msg, output);
    node.status.show(word, status === "approved" ? "green" : "yellow");
    showWaiting();
  }

  node.onClose(approve.onRequest(showWaiting));
  node.whileRunning(() => approve.onDecision(end, { tag: pending.tag }));
  node.onInput(async (msg, { action, description, payload, timeout, single }) => {
    if (single && asking.has(action)) return;
    asking.add(action);
    try {
      if (single) await room.ready;
      if (single && open(action) > 0) return;
      await pending.add(msg, (resumable) => approve.submit({ action, description, payload, timeout, ...resumable }));
      showWaiting();
    } finally {
      asking.delete(action);
    }
  });
});
