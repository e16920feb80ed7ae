import { defineNode } from "../runtime/node.js";
import { toolCallSpec } from "./spec.js";

export const toolCallNode = defineNode(toolCallSpec, (node) => {
  const { tools } = node.join(node.settings.room);
  node.onInput(async (msg, { tool, params, timeout, output }) => {
    const started = performance.now();
    node.status.show(`calling ${tool}`, "blue");
    node.put(msg, output, await tools.invoke(tool, params, { timeout }));
    node.send(msg);
    node.status.show(`${tool}: ${Math.round(performance.now() - started)} ms`);
  });
});
