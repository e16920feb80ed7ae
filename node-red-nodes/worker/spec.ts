import { agentId, duration, room, setting } from "../spec/fields.js";
import { list, optional, record, whole } from "../spec/parsers.js";
import { describe } from "../spec/spec.js";

export const workerSpec = describe({
  type: "nolag-worker",
  family: "Handoff",
  paletteLabel: "worker",
  icon: "cogs",
  connection: "usual",
  fields: {
    room,
    capability: setting(list, {
      label: "Can do",
      icon: "puzzle-piece",
      placeholder: "such as resize, rotate",
      suggest: "capabilities",
      help: "Its capabilities, with commas between them.",
    }),
    concurrency: setting(whole(1, 1000), {
      label: "At once",
      icon: "clone",
      value: "1",
      types: ["num", "env"],
      help: "How many tasks it holds at a time.",
    }),
    limit: setting(duration, {
      label: "Give up in",
      icon: "clock-o",
      value: "5",
      types: ["min", "s", "h", "d", "env"],
      help: "A task that has met no reply node by then fails, so that a lost message cannot block the worker.",
    }),
    agentId: agentId("Agent id", "The name under which the portal counts its work."),
    metadata: setting(optional(record), {
      label: "Metadata",
      icon: "info-circle",
      types: ["json", "env"],
      placeholder: '{"model": "…", "provider": "…"}',
      help: "Optional. The portal shows `model` and `provider`.",
    }),
  },
  label: (shown) => shown("capability") && `work on ${shown("capability")}`,
  summary: "Takes tasks that need its capabilities. Each must end at a **task reply** node.",
  outputs: [
    {
      label: "task",
      properties: [
        ["payload", "any", "The task's data."],
        ["topic", "string", "Its type, which is usually the capability."],
        ["task", "object", "Its `handle` for the reply, `id`, `attempt`, `priority`, `createdBy` and `expiresAt`."],
      ],
    },
  ],
  details: [
    "A deploy of this node gives its tasks back, and the hub hands them out again: the work can run twice, and `msg.task.attempt` is then above 1. The task still ends only once.",
    "To fail a task when a node throws, wire a Catch node to a **task reply** that replies with a failure.",
  ],
});
