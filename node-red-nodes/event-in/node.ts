import type { AgentEvent } from "../../sdk/index.js";
import { ownCopy } from "../runtime/copy.js";
import { defineNode } from "../runtime/node.js";
import { eventInSpec } from "./spec.js";

export const eventInNode = defineNode(eventInSpec, (node) => {
  const { observe } = node.join(node.settings.room);
  let last: AgentEvent | undefined;

  function tell(event: AgentEvent): void {
    // `task:*, task:failed` matches twice.
    if (event === last) return;
    last = event;
    const { id, type, data, agent, timestamp, custom } = event;
    node.send({ topic: type, payload: ownCopy(data), event: { id, agent, timestamp, custom: custom === true } });
    node.status.show(type);
  }

  for (const type of node.settings.events) node.onClose(observe.on(type, tell));
});
