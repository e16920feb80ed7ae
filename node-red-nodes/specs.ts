import { answerSpec } from "./answer/spec.js";
import { approverSpec } from "./approver/spec.js";
import { blackboardSpec } from "./blackboard/spec.js";
import { connectionSpec } from "./connection/spec.js";
import { dispatchSpec } from "./dispatch/spec.js";
import { eventInSpec } from "./event-in/spec.js";
import { eventOutSpec } from "./event-out/spec.js";
import { gateSpec } from "./gate/spec.js";
import { inSpec } from "./in/spec.js";
import { inboxInSpec } from "./inbox-in/spec.js";
import { inboxOutSpec } from "./inbox-out/spec.js";
import { metricInSpec } from "./metric-in/spec.js";
import { metricOutSpec } from "./metric-out/spec.js";
import { outSpec } from "./out/spec.js";
import { presenceSpec } from "./presence/spec.js";
import type { Spec } from "./spec/spec.js";
import { taskReplySpec } from "./task-reply/spec.js";
import { toolSpec } from "./tool/spec.js";
import { toolCallSpec } from "./tool-call/spec.js";
import { toolReplySpec } from "./tool-reply/spec.js";
import { watchSpec } from "./watch/spec.js";
import { widgetSpec } from "./widget/spec.js";
import { workerSpec } from "./worker/spec.js";

/** Every node, in the order of the palette and of the manual. */
export const specs: readonly Spec[] = [
  connectionSpec,
  inSpec,
  outSpec,
  presenceSpec,
  metricInSpec,
  metricOutSpec,
  widgetSpec,
  dispatchSpec,
  workerSpec,
  taskReplySpec,
  inboxInSpec,
  inboxOutSpec,
  blackboardSpec,
  watchSpec,
  eventInSpec,
  eventOutSpec,
  gateSpec,
  approverSpec,
  answerSpec,
  toolCallSpec,
  toolSpec,
  toolReplySpec,
];
