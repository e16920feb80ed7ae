import { PRIORITIES } from "../../sdk/protocol/agents.js";
import { input, payload, room, setting, timeout } from "../spec/fields.js";
import { asNumber, list, must, optional, whole } from "../spec/parsers.js";
import { describe, type Property } from "../spec/spec.js";

function priority(value: unknown): number {
  const found = new Map<unknown, number>(Object.entries(PRIORITIES)).get(value) ?? asNumber(value);
  if (found === undefined || !Number.isFinite(found))
    throw must("low, normal, high, urgent, critical or a number", value);
  return found;
}

const RESULT: Property = [
  "result",
  "object",
  "`taskId`, `status`, the `worker`, its `attempts`, and the `ms` that it all took.",
];

export const dispatchSpec = describe({
  type: "nolag-dispatch",
  family: "Handoff",
  paletteLabel: "dispatch",
  icon: "share",
  connection: "usual",
  fields: {
    room,
    capability: input(list, {
      label: "Needs",
      icon: "puzzle-piece",
      placeholder: "a capability, such as resize",
      suggest: "capabilities",
      help: "What a worker must be able to do. With commas between several, it needs them all.",
    }),
    payload: payload("Payload", "What the worker gets, as JSON."),
    priority: input(optional(priority), {
      label: "Priority",
      icon: "sort-amount-desc",
      placeholder: "normal",
      types: ["str", "num"],
      help: "`low`, `normal`, `high`, `urgent`, `critical`, or a number. Higher goes first.",
    }),
    timeout: timeout("5", "min", "From when the hub has the task, waiting for a worker included."),
    attempts: setting(optional(whole(1, 1000)), {
      label: "Attempts",
      icon: "repeat",
      types: ["num", "env"],
      placeholder: "the hub's default, 3",
      help: "How many workers may vanish with the task before it fails.",
    }),
  },
  label: (shown) => shown("capability") && `dispatch ${shown("capability")}`,
  summary: "Hands a task to one capable worker, and sends the message on when the task ends.",
  input: [["payload", "any", "The task's data."]],
  outputs: [
    { label: "result", properties: [["payload", "any", "What the worker replied."], RESULT] },
    {
      label: "failure",
      properties: [
        ["payload", "any", "As it came in."],
        ["error", "object", "`message` and `code`. A cancelled task also comes here."],
        RESULT,
      ],
    },
    {
      label: "timeout",
      properties: [["payload", "any", "As it came in."], ["error", "object", "`message` and `code`."], RESULT],
    },
  ],
  details: [
    "The task waits in the hub, also while no worker is online. It outlives a deploy and a restart of Node-RED or of the hub, and then still comes out of this node, with all of its message but functions, sockets, `req` and `res`. The hub stores that message beside the payload, and the two must fit its size limit together.",
    "A failure or a timeout whose output is not wired goes to a Catch node. A Complete node gets the message as soon as the hub has the task.",
  ],
});
