import { replying } from "../runtime/in-hand.js";
import { defineNode } from "../runtime/node.js";
import { callsInHand } from "../tool/node.js";
import { toolReplySpec } from "./spec.js";

export const toolReplyNode = defineNode(toolReplySpec, replying(callsInHand));
