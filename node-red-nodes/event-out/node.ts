import { defineNode } from "../runtime/node.js";
import { eventOutSpec } from "./spec.js";

export const eventOutNode = defineNode(eventOutSpec, (node) => {
  const { observe } = node.join(node.settings.room);
  node.onInput(async (_msg, { event, payload }) => {
    await observe.emit(event, payload);
    node.status.show(event);
  });
});
