import { ownCopy } from "../runtime/copy.js";
import { defineNode } from "../runtime/node.js";
import { approverSpec } from "./spec.js";

export const approverNode = defineNode(approverSpec, (node) => {
  const { approve } = node.join(node.settings.room);
  node.whenRunning(() => {
    const off = approve.onRequest(({ type: _type, payload, ...approval }) => {
      node.send({ topic: approval.action, payload: ownCopy(payload), approval });
      node.status.show(approval.action);
    });
    node.onClose(off);
  });
});
