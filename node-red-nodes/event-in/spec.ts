import { room, setting } from "../spec/fields.js";
import { list, must } from "../spec/parsers.js";
import { describe } from "../spec/spec.js";

function types(value: unknown): string[] {
  const wanted = list(value);
  const odd = wanted.find((type) => type.includes("*") && !/^([^:*]+:)?\*$/.test(type));
  if (odd) throw must("a type such as task:failed, a family such as task:*, or *", odd);
  return wanted;
}

export const eventInSpec = describe({
  type: "nolag-event-in",
  family: "Observe",
  paletteLabel: "event in",
  icon: "binoculars",
  connection: "usual",
  fields: {
    room,
    events: setting(types, {
      label: "Events",
      icon: "bolt",
      value: "*",
      suggest: "events",
      help: "Types such as `task:failed`, families such as `approval:*`, or `*` for all, with commas between them.",
    }),
  },
  label: (shown) => (shown("events") === "*" ? "all events" : `on ${shown("events")}`),
  summary: "Receives what happens in a room: tasks, mail, changes, approvals, calls, and custom events.",
  outputs: [
    {
      label: "event",
      properties: [
        ["payload", "any", "The event's data."],
        ["topic", "string", "Its type."],
        ["event", "object", "Its `id`, `timestamp`, the `agent` that acted, and whether it is `custom`."],
      ],
    },
  ],
  details: [
    "The hub itself emits every event that is not custom, so none of those can be forged. Events are live: those of the past are in the portal's Agents tab.",
  ],
});
