import { flag, room, setting } from "../spec/fields.js";
import { optional, text } from "../spec/parsers.js";
import { describe } from "../spec/spec.js";

export const watchSpec = describe({
  type: "nolag-watch",
  family: "Blackboard",
  paletteLabel: "watch",
  icon: "eye",
  connection: "usual",
  fields: {
    room,
    key: setting(optional(text), {
      label: "Key",
      icon: "key",
      placeholder: "all keys",
      suggest: "keys",
      help: "One key; or with a last `*`, all that start so, as in `vent:*`. Empty means all.",
    }),
    present: flag("Send the present values at the start", false, "Once after each deploy, before any change."),
  },
  label: (shown) => shown("key") && `watch ${shown("key")}`,
  summary: "Sends a message whenever a key of the room's blackboard changes.",
  outputs: [
    {
      label: "change",
      properties: [
        ["payload", "any", "The new value, or `null` if the key was deleted."],
        ["topic", "string", "The key."],
        ["entry", "object", "`key`, `version`, `updatedBy`, `updatedAt`, and whether it was `deleted`."],
      ],
    },
  ],
  details: ["After a lost connection, each key that changed meanwhile comes once, with its latest value."],
});
