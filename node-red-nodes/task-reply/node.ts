import { replying } from "../runtime/in-hand.js";
import { defineNode } from "../runtime/node.js";
import { tasksInHand } from "../worker/node.js";
import { taskReplySpec } from "./spec.js";

export const taskReplyNode = defineNode(taskReplySpec, replying(tasksInHand));
