import { choice, input, only, payload } from "./fields.js";
import { anything } from "./parsers.js";

/** The form of both nodes that answer. */
export const replyFields = {
  outcome: choice(
    { result: "a result", failure: "a failure" },
    { label: "Reply with", icon: "reply", help: "Whether the work succeeded." },
  ),
  result: only("outcome", ["result"], payload("Result", "What the asker gets, as JSON.")),
  reason: only(
    "outcome",
    ["failure"],
    input(anything, {
      label: "Reason",
      icon: "exclamation-triangle",
      value: "error.message",
      types: ["msg", "str"],
      help: "What went wrong. The default suits a Catch node.",
    }),
  ),
};
