import type { TaskEnvelope } from "../protocol/envelopes.js";
import { asError } from "./errors.js";

/** Names one attempt at a task. It is plain JSON, so it can be stored or cloned and answered later. */
export interface TaskHandle {
  taskId: string;
  attempt: number;
}

export type Respond = (status: "success" | "error", data?: unknown) => Promise<void>;
export type TaskHandler<Payload = unknown> = (task: Task<Payload>, respond: Respond) => unknown;

/** An AbortController that is made only if it is needed, since one costs more than all the rest of a task. */
export class Stop {
  #controller: AbortController | undefined;

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    return this.#controller.signal;
  }

  abort(reason: Error): void {
    this.#controller ??= new AbortController();
    this.#controller.abort(reason);
  }
}

/** A task in a worker's hands. */
export class Task<Payload = unknown> {
  readonly id: string;
  readonly taskId: string;
  /** The `type` that it was dispatched with. */
  readonly type: string;
  readonly payload: Payload;
  readonly capabilities: string[];
  readonly priority: number;
  /** Counts from 1. Above 1, an earlier worker may have done some or all of the work. */
  readonly attempt: number;
  readonly createdBy: string;
  readonly createdAt: number;
  readonly expiresAt: number;
  readonly handle: TaskHandle;
  /** Resolves once the result is stored. Rejects if the task has already ended, or is another worker's. */
  readonly complete: (data?: unknown) => Promise<void>;
  readonly fail: (error?: unknown) => Promise<void>;
  readonly #stop: Stop;

  constructor(envelope: TaskEnvelope<Payload>, stop: Stop, respond: Respond) {
    this.id = this.taskId = envelope.taskId;
    this.type = envelope.taskType;
    this.payload = envelope.payload;
    this.capabilities = envelope.capabilities;
    this.priority = envelope.priority;
    this.attempt = envelope.attempt;
    this.createdBy = envelope.createdBy;
    this.createdAt = envelope.createdAt;
    this.expiresAt = envelope.expiresAt;
    this.handle = { taskId: envelope.taskId, attempt: envelope.attempt };
    this.complete = (data) => respond("success", data);
    this.fail = (error) => respond("error", error);
    this.#stop = stop;
  }

  /** Aborts when the task times out, is cancelled, or has gone to another worker. */
  get signal(): AbortSignal {
    return this.#stop.signal;
  }
}

export function resultFields(status: "success" | "error", data: unknown): object {
  if (status !== "error" || !(data instanceof Error || typeof data === "string")) return { status, data };
  return { status, data: { error: asError(data).message } };
}
