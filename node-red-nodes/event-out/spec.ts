import { customEventFault } from "../../sdk/protocol/agents.js";
import { input, payload, room } from "../spec/fields.js";
import { checked } from "../spec/parsers.js";
import { describe } from "../spec/spec.js";

export const eventOutSpec = describe({
  type: "nolag-event-out",
  family: "Observe",
  paletteLabel: "event out",
  icon: "bolt",
  connection: "usual",
  fields: {
    room,
    event: input(checked(customEventFault), {
      label: "Event",
      icon: "bolt",
      placeholder: "such as door:opened",
      help: "Its type. The hub's own families, such as `task:` and `approval:`, are refused.",
    }),
    payload: payload("Data", "What observers get, as JSON. The audit log keeps it if it is under 2 KB."),
  },
  label: (shown) => shown("event") && `emit ${shown("event")}`,
  summary: "Emits a custom event to a room's observers and its audit log.",
  input: [["payload", "any", "The event's data."]],
  outputs: [],
  details: ["An event is sent once, at QoS 0. For what must arrive, use an inbox."],
});
