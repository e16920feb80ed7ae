import { defineNode } from "../runtime/node.js";
import { inboxOutSpec } from "./spec.js";

export const inboxOutNode = defineNode(inboxOutSpec, (node) => {
  const { inbox } = node.join(node.settings.room, node.settings.agentId);
  node.onInput(async (_msg, { to, payload }) => {
    await inbox.send(to, payload);
    node.status.show(`sent to ${to}`);
  });
});
