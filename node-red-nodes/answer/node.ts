import { defineNode } from "../runtime/node.js";
import { answerSpec } from "./spec.js";

export const answerNode = defineNode(answerSpec, (node) => {
  const { approve } = node.join(node.settings.room);
  node.onInput(async (msg, { request, approved, reason, edit }) => {
    await approve.respond(request, { approved, reason, payload: edit ? msg.payload : undefined });
    node.status.show(approved ? "approved" : "refused", approved ? "green" : "yellow");
  });
});
