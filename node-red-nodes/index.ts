// What Node-RED loads. To add a node, write its folder, and list it here and in specs.ts.

import { answerNode } from "./answer/node.js";
import { approverNode } from "./approver/node.js";
import { blackboardNode } from "./blackboard/node.js";
import { connectionNode } from "./connection/node.js";
import { dispatchNode } from "./dispatch/node.js";
import { eventInNode } from "./event-in/node.js";
import { eventOutNode } from "./event-out/node.js";
import { gateNode } from "./gate/node.js";
import { inNode } from "./in/node.js";
import { inboxInNode } from "./inbox-in/node.js";
import { inboxOutNode } from "./inbox-out/node.js";
import { metricInNode } from "./metric-in/node.js";
import { metricOutNode } from "./metric-out/node.js";
import { outNode } from "./out/node.js";
import { presenceNode } from "./presence/node.js";
import { Deploys } from "./runtime/deploys.js";
import type { Red } from "./runtime/red.js";
import { taskReplyNode } from "./task-reply/node.js";
import { toolNode } from "./tool/node.js";
import { toolCallNode } from "./tool-call/node.js";
import { toolReplyNode } from "./tool-reply/node.js";
import { watchNode } from "./watch/node.js";
import { widgetNode } from "./widget/node.js";
import { workerNode } from "./worker/node.js";

const nodes = [
  connectionNode,
  inNode,
  outNode,
  presenceNode,
  metricInNode,
  metricOutNode,
  widgetNode,
  dispatchNode,
  workerNode,
  taskReplyNode,
  inboxInNode,
  inboxOutNode,
  blackboardNode,
  watchNode,
  eventInNode,
  eventOutNode,
  gateNode,
  approverNode,
  answerNode,
  toolCallNode,
  toolNode,
  toolReplyNode,
];

export function register(red: Red): void {
  const deploys = new Deploys(red);
  for (const node of nodes) node(red, deploys);
}
