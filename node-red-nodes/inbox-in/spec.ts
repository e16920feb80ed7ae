import { agentId, room } from "../spec/fields.js";
import { describe } from "../spec/spec.js";

export const inboxInSpec = describe({
  type: "nolag-inbox-in",
  family: "Inbox",
  paletteLabel: "inbox",
  icon: "inbox",
  connection: "usual",
  fields: {
    room,
    agentId: agentId("Agent id", "Whose mail it reads. An agent id belongs to the first actor that uses it in a room."),
  },
  label: (shown) => shown("agentId") && `inbox of ${shown("agentId")}`,
  summary: "Receives an agent's mail, once and in order, also what came while Node-RED was away.",
  outputs: [
    {
      label: "mail",
      properties: [
        ["payload", "any", "The mail."],
        ["sender", "string", "The sender's agent id, for which the hub vouches."],
        ["mail", "object", "Its `id`, whom it is `to`, and its `timestamp`."],
      ],
    },
  ],
  details: [
    "Mail counts as read once it has left this node. If it must not count until the flow has finished with it, make it a task.",
  ],
});
