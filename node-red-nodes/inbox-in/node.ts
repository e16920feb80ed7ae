import { ownCopy } from "../runtime/copy.js";
import { defineNode } from "../runtime/node.js";
import { inboxInSpec } from "./spec.js";

export const inboxInNode = defineNode(inboxInSpec, (node) => {
  const { inbox } = node.join(node.settings.room, node.settings.agentId);
  node.whileRunning(() =>
    inbox.on("message", ({ id, to, sender, data, timestamp }) => {
      node.send({ payload: ownCopy(data), sender, mail: { id, to, timestamp } });
      node.status.show(`from ${sender}`);
    }),
  );
});
