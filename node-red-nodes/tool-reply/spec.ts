import { replyFields } from "../spec/replies.js";
import { describe } from "../spec/spec.js";

export const toolReplySpec = describe({
  type: "nolag-tool-reply",
  family: "Tools",
  paletteLabel: "tool reply",
  icon: "reply",
  connection: "none",
  fields: replyFields,
  label: (shown) => (shown("outcome") === "a failure" ? "fail the call" : ""),
  summary: "Ends the call that a **tool** node of this Node-RED took.",
  input: [
    ["payload", "any", "The result."],
    [
      "call",
      "object",
      "As the tool node set it. It may be cloned, stored in the context, or turned into JSON and back.",
    ],
  ],
  outputs: [],
  details: [
    "A Function node that returns a new object in place of `msg` does no harm: the call is then found by the message's id. Only the first reply counts; a second one, or a late one, goes to a Catch node.",
  ],
});
