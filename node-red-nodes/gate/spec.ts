import { flag, input, payload, room, timeout } from "../spec/fields.js";
import { optional, text } from "../spec/parsers.js";
import { describe, type Property } from "../spec/spec.js";

const DECISION: Property = [
  "decision",
  "object",
  "`id`, `status`, `reason`, who it was `by`, `decidedAt`, and whether the payload was `edited`.",
];

export const gateSpec = describe({
  type: "nolag-gate",
  family: "Approve",
  paletteLabel: "ask first",
  icon: "hand-paper-o",
  connection: "usual",
  fields: {
    room,
    action: input(text, {
      label: "Question",
      icon: "question-circle",
      placeholder: "such as Open the vent?",
      help: "What the approver is asked, in up to 200 characters.",
    }),
    description: input(optional(text), {
      label: "Details",
      icon: "align-left",
      placeholder: "optional",
      help: "What helps to decide.",
    }),
    payload: payload("Payload", "What the approver sees, and may edit."),
    timeout: timeout("1", "h", "How long the question stands."),
    single: flag(
      "Drop messages while this question is open",
      false,
      "Keeps a sensor that repeats itself, or a redeploy, from asking the same twice.",
    ),
  },
  label: (shown) => shown("action"),
  summary: "Holds a message until a person, or another agent, approves it.",
  input: [["payload", "any", "Shown to the approver."]],
  outputs: [
    {
      label: "approved",
      properties: [["payload", "any", "As it came in, or the approver's version if that was edited."], DECISION],
    },
    {
      label: "refused",
      properties: [["decision", "object", "As above. A request that was withdrawn also comes here."]],
    },
    { label: "timed out", properties: [["decision", "object", "As above."]] },
  ],
  details: [
    "There is nothing to set up: open the portal's **Agents** tab, on a phone or anywhere, and the question is waiting. The hub sends no push notification; to get one, wire an **event in** for `approval:requested` to a notifier of your choice.",
    "The question outlives a deploy and a restart of Node-RED or of the hub, and its message then still comes out of this node, with all but functions, sockets, `req` and `res`. The hub stores that message, and shows the approver only the payload.",
  ],
});
