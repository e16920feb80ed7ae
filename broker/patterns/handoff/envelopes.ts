import { type Json, jsonWith } from "../json.js";
import type { Request } from "../requests.js";
import type { TaskData } from "../state/kinds.js";

const LONGEST_ERROR = 1000;

export function taskText(task: TaskData, worker?: string): Json {
  const { id: taskId, taskType, capabilities, priority, attempt, agentId: createdBy, createdAt, expiresAt } = task;
  const fields = {
    type: "task",
    taskId,
    taskType,
    capabilities,
    priority,
    attempt,
    createdBy,
    createdAt,
    expiresAt,
    worker,
  };
  return jsonWith(fields, { payload: task.payload });
}

/** The words for a failure, from wherever the worker put them. */
export function errorOf({ error, data = "null" }: Request<"result">): string {
  const value = JSON.parse(data);
  const said = [error, value, value?.error, value?.message, value?.error?.message].find(
    (each) => typeof each === "string",
  );
  return (said ?? "The worker reported a failure.").slice(0, LONGEST_ERROR);
}
