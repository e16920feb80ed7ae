import { input, setting } from "../spec/fields.js";
import { must, optional, record, text } from "../spec/parsers.js";
import { describe } from "../spec/spec.js";

function place(value: unknown) {
  const [, app, room] = /^([^/+#]+)\/([^/+#]+)$/.exec(text(value).trim()) ?? [];
  if (!app || !room) throw must("app/room, as in home/kitchen", value);
  return { app, room };
}

export const presenceSpec = describe({
  type: "nolag-presence",
  family: "Messages",
  paletteLabel: "presence",
  icon: "users",
  connection: "usual",
  fields: {
    room: setting(optional(place), {
      label: "Room",
      icon: "cube",
      placeholder: "app/room, or empty for the whole hub",
      suggest: "presenceRooms",
      help: "`app/room`, or empty for the whole hub.",
    }),
    presence: input(optional(record), {
      label: "Show as",
      icon: "id-badge",
      value: "payload",
      types: ["msg", "json"],
      help: "What an input makes the others see of this connection.",
    }),
  },
  label: (shown) => shown("room") && `who is in ${shown("room")}`,
  summary: "Tells who comes and goes, and shows this connection to the others.",
  input: [
    ["payload", "object | null", 'This connection\'s presence, such as `{"status": "busy"}`. `null` withdraws it.'],
  ],
  outputs: [
    {
      label: "change",
      properties: [
        ["topic", "string", "`join`, `update` or `leave`; and `list` once after a deploy."],
        [
          "payload",
          "object",
          "Who it is: `actorTokenId`, `connectionId`, `presence` and `joinedAt`. For `list`, an array of them.",
        ],
        ["present", "array", "Everyone who is there now, this connection included."],
      ],
    },
  ],
  details: [
    "Presence belongs to a connection, so two of these nodes on one connection and room share one. It lasts through reconnections, and ends when the node that set it is redeployed.",
  ],
});
