import { choice, input, only, payload, room, setting } from "../spec/fields.js";
import { anything, text } from "../spec/parsers.js";
import { describe } from "../spec/spec.js";

export const blackboardSpec = describe({
  type: "nolag-blackboard",
  family: "Blackboard",
  paletteLabel: "blackboard",
  icon: "database",
  connection: "usual",
  fields: {
    room,
    action: choice(
      { get: "get", all: "get all", set: "set", update: "update", delete: "delete" },
      {
        label: "Action",
        icon: "wrench",
        help: "**get all** gives one object of every key. **update** changes a value in one safe step.",
      },
    ),
    key: only(
      "action",
      ["get", "set", "update", "delete"],
      input(text, { label: "Key", icon: "key", suggest: "keys", help: "Any text of up to 1,024 characters." }),
    ),
    value: only("action", ["set"], payload("Value", "What is stored, as JSON.")),
    expression: only(
      "action",
      ["update"],
      setting(text, {
        label: "New value",
        icon: "calculator",
        value: "$previous + 1",
        types: ["jsonata"],
        verbatim: true,
        help: "JSONata, which sees the message, and the present value as `$previous`. It runs again if another agent wrote first.",
      }),
    ),
    initial: only(
      "action",
      ["get", "update"],
      input(anything, {
        label: "If absent",
        icon: "circle-o",
        value: "0",
        types: ["num", "str", "bool", "json"],
        help: "What stands for the value of a key that does not exist.",
      }),
    ),
    output: only(
      "action",
      ["get", "all", "update"],
      setting(text, {
        label: "Output to",
        icon: "sign-out",
        value: "payload",
        types: ["msg"],
        verbatim: true,
        help: "The property that gets the value.",
      }),
    ),
  },
  label: (shown) => (shown("key") || shown("action") === "get all" ? `${shown("action")} ${shown("key")}`.trim() : ""),
  summary: "Reads or changes the state that all the agents of a room share.",
  input: [["payload?", "any", "The value to set."]],
  outputs: [
    {
      label: "done",
      properties: [
        ["payload", "any", "After get and update, the value. After set and delete, as it came in."],
        [
          "entry?",
          "object",
          "The `key` and its `version`, which is 0 if it is absent; else also `updatedBy` and `updatedAt`.",
        ],
      ],
    },
  ],
  details: [
    "A change comes out once the hub has it on disk. Updates from any number of flows and machines are never lost: `$previous + 1` from a hundred at once adds 100.",
    "Reads come from a copy that the hub keeps up to date. While the hub is away they give the last known value; before the first connection they wait for up to 30 seconds.",
  ],
});
