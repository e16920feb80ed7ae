import { room } from "../spec/fields.js";
import { describe } from "../spec/spec.js";

export const approverSpec = describe({
  type: "nolag-approver",
  family: "Approve",
  paletteLabel: "approver",
  icon: "gavel",
  connection: "approver",
  fields: { room },
  label: (shown) => `requests in ${shown("room")}`,
  summary: "Receives the requests for approval in a room, for a flow to decide with an **answer** node.",
  outputs: [
    {
      label: "request",
      properties: [
        ["payload", "any", "What is to be approved."],
        ["topic", "string", "The question."],
        ["approval", "object", "Its `id`, `action`, `description`, `requestedBy`, `requestedAt` and `expiresAt`."],
      ],
    },
  ],
  details: [
    "After a deploy, the requests that are still open come again. One that the flow leaves alone stays for the person in the portal.",
  ],
});
