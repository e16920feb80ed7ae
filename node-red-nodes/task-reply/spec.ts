import { replyFields } from "../spec/replies.js";
import { describe } from "../spec/spec.js";

export const taskReplySpec = describe({
  type: "nolag-task-reply",
  family: "Handoff",
  paletteLabel: "task reply",
  icon: "reply",
  connection: "none",
  fields: replyFields,
  label: (shown) => (shown("outcome") === "a failure" ? "fail the task" : ""),
  summary: "Ends the task that a **worker** node of this Node-RED took.",
  input: [
    ["payload", "any", "The result."],
    [
      "task",
      "object",
      "As the worker node set it. It may be cloned, stored in the context, or turned into JSON and back.",
    ],
  ],
  outputs: [],
  details: [
    "A Function node that returns a new object in place of `msg` does no harm: the task is then found by the message's id. Only the first reply counts; a second one, or a late one, goes to a Catch node.",
  ],
});
