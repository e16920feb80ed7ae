import { flag, input, room } from "../spec/fields.js";
import { boolean, optional, text } from "../spec/parsers.js";
import { describe } from "../spec/spec.js";

export const answerSpec = describe({
  type: "nolag-answer",
  family: "Approve",
  paletteLabel: "answer",
  icon: "check-square-o",
  connection: "approver",
  fields: {
    room,
    request: input(text, {
      label: "Request",
      icon: "question-circle",
      value: "approval.id",
      types: ["msg"],
      help: "The request's id, as an **approver** node gives it.",
    }),
    approved: input(boolean, {
      label: "Approve",
      icon: "gavel",
      value: "true",
      types: ["bool"],
      help: "`true` approves and `false` refuses. Anything else is an error, and leaves the request open.",
    }),
    reason: input(optional(text), {
      label: "Reason",
      icon: "comment-o",
      placeholder: "optional",
      help: "Told to the asker.",
    }),
    edit: flag("Replace the request's payload with msg.payload", false, "The asker then gets this version."),
  },
  label: (shown) => ({ true: "approve", false: "refuse" })[shown("approved")] ?? "",
  summary: "Approves or refuses a request.",
  input: [
    ["approval", "object", "As an **approver** node set it."],
    ["payload?", "any", "The edited payload."],
  ],
  outputs: [],
  details: [
    "No actor may approve its own request, so this needs another connection than the gate's: under `nolag up`, **This hub, as approver**. Elsewhere, use the token of a second actor that has the `approve` grant.",
    "The first answer wins. A later one goes to a Catch node, with the code `already_ended`.",
  ],
});
