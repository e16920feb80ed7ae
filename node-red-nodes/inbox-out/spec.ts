import { agentId, input, payload, room } from "../spec/fields.js";
import { name } from "../spec/parsers.js";
import { describe } from "../spec/spec.js";

export const inboxOutSpec = describe({
  type: "nolag-inbox-out",
  family: "Inbox",
  paletteLabel: "inbox send",
  icon: "paper-plane",
  connection: "usual",
  fields: {
    room,
    to: input(name, {
      label: "To",
      icon: "user",
      placeholder: "an agent id",
      suggest: "agents",
      help: "The reader's agent id.",
    }),
    payload: payload("Payload", "What the reader gets, as JSON."),
    agentId: agentId("From", "The agent id that the reader sees as the sender."),
  },
  label: (shown) => shown("to") && `mail ${shown("to")}`,
  summary: "Sends mail to one agent. It waits in the hub until that agent reads it.",
  input: [["payload", "any", "The mail."]],
  outputs: [],
  details: [
    "The reader need never have connected. A message is done once the hub has it on disk. To answer mail, set **To** to `msg.sender`.",
  ],
});
