import { z } from "zod";

const MB = 1024 * 1024;
const DAY = 86_400;
const cap = (fallback: number, description: string) => z.int().min(1).default(fallback).describe(description);
const seconds = (fallback: number, description: string) =>
  z
    .number()
    .positive()
    .max(3650 * DAY)
    .default(fallback)
    .describe(description);

export const patternsSchema = z
  .strictObject({
    storedBytes: cap(128 * MB, "All that the patterns hold for one scope, each item counted with 400 bytes more"),
    rooms: cap(1000, "The most rooms in one scope"),
    agents: cap(1000, "The most connections in one room"),
    names: cap(10_000, "The most agent ids and tool names that are owned in one room"),
    tasks: cap(250_000, "The most tasks waiting or running in one room"),
    taskSeconds: seconds(7 * DAY, "The longest timeout of a task, and that of a task which names none"),
    maxAttempts: cap(3, "How many workers may vanish with a task before it fails, unless the task says"),
    outcomeSeconds: seconds(7 * DAY, "How long a result or a decision waits for the agent that asked"),
    mail: cap(10_000, "The most mail waiting in one inbox"),
    mailSeconds: seconds(30 * DAY, "How long mail waits for its reader"),
    keys: cap(10_000, "The most keys on one room's blackboard"),
    stateBytes: cap(8 * MB, "The size of one room's blackboard, and also that of its pending approvals"),
    approvals: cap(1000, "The most approvals pending in one room"),
    approvalSeconds: seconds(7 * DAY, "The longest timeout of an approval, and that of one which names none"),
    tools: cap(500, "The most tools in one room"),
    calls: cap(1000, "The most tool calls under way in one room"),
    events: cap(10_000, "The most events in one room's audit log"),
    eventBytes: cap(4 * MB, "The size of one room's audit log"),
    eventSeconds: seconds(30 * DAY, "How long the audit log, ended tasks and workers' counts are kept"),
    graceSeconds: seconds(15, "How long workers and tool providers have to return after the hub restarts"),
  })
  .prefault({});

export type PatternLimits = z.infer<typeof patternsSchema>;
