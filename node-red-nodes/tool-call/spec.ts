import { input, room, setting, timeout } from "../spec/fields.js";
import { name, optional, record, text } from "../spec/parsers.js";
import { describe } from "../spec/spec.js";

export const toolCallSpec = describe({
  type: "nolag-tool-call",
  family: "Tools",
  paletteLabel: "call tool",
  icon: "magic",
  connection: "usual",
  fields: {
    room,
    tool: input(name, {
      label: "Tool",
      icon: "wrench",
      suggest: "tools",
      help: "The name of a tool that is online in the room.",
    }),
    params: input(optional(record), {
      label: "Parameters",
      icon: "sliders",
      value: "payload",
      types: ["msg", "json"],
      help: "An object, which the hub checks against what the tool declares. Empty means none.",
    }),
    timeout: timeout("30", "s", "How long to wait for the result."),
    output: setting(text, {
      label: "Output to",
      icon: "sign-out",
      value: "payload",
      types: ["msg"],
      verbatim: true,
      help: "The property that gets the result.",
    }),
  },
  label: (shown) => shown("tool") && `call ${shown("tool")}`,
  summary: "Calls a tool that a device, an agent or another flow offers.",
  input: [["payload", "object", "The parameters."]],
  outputs: [{ label: "result", properties: [["payload", "any", "What the tool returned."]] }],
  details: [
    "Every failure goes to a Catch node, and `msg.error.code` says which: `unknown_tool`, `invalid_parameters`, `tool_failed`, `timeout`, `provider_gone`, or `not_authorized` for an actor without the `invoke` grant.",
    "A call does not outlive a deploy. For work that must, use **dispatch**.",
  ],
});
