import { topicFault } from "../../sdk/protocol/topics.js";
import { input, payload } from "../spec/fields.js";
import { filters, qos } from "../spec/messages.js";
import { boolean, checked, isBlank, optional } from "../spec/parsers.js";
import { describe } from "../spec/spec.js";

function oneFilter(value: unknown) {
  if (isBlank(value)) return undefined;
  const [filter, ...more] = filters(Array.isArray(value) ? [value] : value);
  if (more.length > 0) throw new Error("must be one filter: join several with |, as in north|red");
  return filter;
}

export const outSpec = describe({
  type: "nolag-out",
  family: "Messages",
  paletteLabel: "message out",
  icon: "sign-out",
  connection: "usual",
  fields: {
    topic: input(checked(topicFault), {
      label: "Topic",
      icon: "tasks",
      value: "topic",
      types: ["msg", "str"],
      placeholder: "home/greenhouse/vent",
      suggest: "topics",
      help: "Any MQTT topic. NoLag's own have the form `app/room/topic`.",
    }),
    payload: payload("Payload", "MQTT clients get text and Buffers as they are, and anything else as JSON."),
    qos,
    retain: input(optional(boolean), {
      label: "Retain",
      icon: "history",
      value: "false",
      types: ["bool"],
      help: "Keeps the message for later subscribers. An empty text removes the one that is kept.",
    }),
    filter: input(oneFilter, {
      label: "Filter",
      icon: "filter",
      placeholder: "none",
      help: "Lets subscribers pick this message out. An array, or `north|red`, is an AND group.",
    }),
  },
  label: (shown) => shown("topic"),
  summary: "Publishes a message to a topic.",
  input: [
    ["payload", "any", "The data, up to the hub's limit of 900 KB by default."],
    ["topic?", "string", "The topic, unless the form gives one."],
  ],
  outputs: [],
  details: [
    "At QoS 1 and 2 a message is done once the hub has it on disk: a Complete node then gets it. A refusal reaches a Catch node at every QoS.",
  ],
});
