import { room, setting } from "../spec/fields.js";
import { name, optional, record, text } from "../spec/parsers.js";
import { describe } from "../spec/spec.js";

export const toolSpec = describe({
  type: "nolag-tool",
  family: "Tools",
  paletteLabel: "tool",
  icon: "wrench",
  connection: "usual",
  fields: {
    room,
    tool: setting(name, {
      label: "Tool",
      icon: "wrench",
      placeholder: "such as open_vent",
      help: "Its name, which belongs to the first actor that offers it in a room.",
    }),
    description: setting(optional(text), {
      label: "Description",
      icon: "align-left",
      placeholder: "optional",
      help: "What it does, for people and for models.",
    }),
    parameters: setting(optional(record), {
      label: "Parameters",
      icon: "sliders",
      types: ["json", "env"],
      placeholder: '{"percent": "number"}',
      help: 'Each one\'s type, with `?` if it is optional, as in `{"percent": "number", "note": "string?"}`; or a JSON Schema.',
    }),
  },
  label: (shown) => shown("tool") && `offer ${shown("tool")}`,
  summary: "Offers a tool that agents and other flows can call. Each call must end at a **tool reply** node.",
  outputs: [
    {
      label: "call",
      properties: [
        ["payload", "object", "The parameters, which the hub has checked."],
        ["topic", "string", "The tool's name."],
        ["call", "object", "Its `handle` for the reply, `id`, `caller` and `expiresAt`."],
      ],
    },
  ],
  details: [
    "The tool is online for as long as this node runs. Nodes of one actor that offer the same name share the calls.",
  ],
});
