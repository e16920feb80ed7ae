import { patternFault } from "../../sdk/protocol/topics.js";
import { flag, only, setting } from "../spec/fields.js";
import { filters, qos } from "../spec/messages.js";
import { checked, name, optional } from "../spec/parsers.js";
import { describe } from "../spec/spec.js";

export const inSpec = describe({
  type: "nolag-in",
  family: "Messages",
  paletteLabel: "message in",
  icon: "sign-in",
  connection: "usual",
  fields: {
    topic: setting(checked(patternFault), {
      label: "Topic",
      icon: "tasks",
      placeholder: "home/+/temperature",
      suggest: "topics",
      help: "`+` stands for one level, and a last `#` for all that follow.",
    }),
    filters: setting(filters, {
      label: "Filters",
      icon: "filter",
      types: ["str", "json", "env"],
      placeholder: "none: every message",
      help: "Only messages with one of these filters arrive, as in `kitchen, shed`. `north|red` needs both.",
    }),
    qos,
    balance: flag("Share the messages with a group", false, "Each message goes to one member of the group, in turn."),
    group: only(
      "balance",
      [true],
      setting(optional(name), {
        label: "Group",
        icon: "users",
        placeholder: "the actor's id",
        help: "MQTT clients join it by subscribing to `$share/<group>/<topic>`.",
      }),
    ),
  },
  label: (shown) => shown("topic"),
  summary: "Receives the messages of a topic, from NoLag and MQTT clients alike.",
  input: [
    ["filters", "string | array", "Replaces the filters until the next deploy. Empty text or `[]` removes them."],
  ],
  outputs: [
    {
      label: "message",
      properties: [
        ["payload", "any", "The data. JSON from an MQTT client is already parsed, and bytes are a Buffer."],
        ["topic", "string", "The topic that it was published to."],
        ["filter?", "string", "Its filter."],
        ["from", "string", "The id of the actor that published it."],
        ["timestamp", "number", "When the hub received it, in epoch milliseconds."],
        ["retained?", "boolean", "Set if it was kept from before the subscription."],
        ["replay?", "boolean", "Set if it was missed while the connection was down."],
      ],
    },
  ],
  details: [
    "What it misses at QoS 1 or 2 while the connection is down follows when that returns, within the hub's session time of 10 minutes. A deploy that restarts this node starts a new subscription: for what must never be missed, use an inbox or a task.",
  ],
});
