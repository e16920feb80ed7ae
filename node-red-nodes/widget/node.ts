import { defineNode } from "../runtime/node.js";
import { brief } from "../spec/parsers.js";
import { widgetSpec } from "./spec.js";

export const widgetNode = defineNode(widgetSpec, (node) => {
  const { connection } = node;
  node.onInput(async (_msg, { panel, widget, kind, data, title }) => {
    await (await connection.panel(panel)).publishWidget(widget, kind, data, title);
    node.status.show(typeof data === "object" ? "updated" : brief(data));
  });
});
