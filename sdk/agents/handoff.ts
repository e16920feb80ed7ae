import type { Priority } from "../protocol/agents.js";
import type { ResultEnvelope } from "../protocol/envelopes.js";
import { agentError } from "./errors.js";
import { Handlers, type Off } from "./handlers.js";
import type { Link } from "./link.js";
import { both, Outcomes, type Resumable, type Tagged } from "./outcomes.js";
import { LINK, type Linked, perRoom } from "./shared.js";
import { resultFields, type TaskHandle, type TaskHandler } from "./task.js";
import { Worker } from "./worker.js";

export interface DispatchOptions extends Resumable {
  priority?: Priority;
  /** Milliseconds from the dispatch, waiting included. Without it, the hub's lifetime for tasks. */
  timeout?: number;
  /** How many workers may vanish with it before it fails. */
  maxAttempts?: number;
  /** Resolve with the result or the failure, and reject on a timeout or a cancellation. */
  waitForResult?: boolean;
}

export interface TaskRequest extends DispatchOptions {
  type?: string;
  payload?: unknown;
  /** A worker needs all of them. */
  capabilities?: string[];
}

export interface DispatchedTask {
  id: string;
  taskId: string;
  type: string;
}

export interface TaskResult<Data = unknown> extends ResultEnvelope<Data> {
  /** Another name for `data`. */
  payload: Data;
}

type Waiting = { waitForResult: true };

const resultsOf = perRoom((link) => {
  const results = new Handlers<[TaskResult]>(link.report);
  const timeouts = new Handlers<[string, TaskResult]>(link.report);
  const outcomes = new Outcomes<TaskResult>(link, (result, awaited) => {
    const tag = result.tag ?? "";
    if (result.status === "timeout" && timeouts.has(tag)) return timeouts.call(tag, result.taskId, result);
    if (result.status === "timeout" && awaited) return undefined;
    return results.has(tag) ? results.call(tag, result) : undefined;
  });
  link.on("result", (result) => outcomes.receive(result.taskId, Object.assign(result, { payload: result.data })));
  return { results, timeouts, outcomes };
});

/** Tasks, each given to one capable worker at a time. Every instance is a worker of its own, once it has a handler. */
export class Handoff {
  readonly #link: Link;
  readonly #shared: ReturnType<typeof resultsOf>;
  #ownWorker: Worker | undefined;

  constructor(room: Linked) {
    this.#link = room[LINK];
    this.#shared = resultsOf(room);
  }

  get #worker(): Worker {
    this.#ownWorker ??= new Worker(this.#link, this.#link.presence?.capabilities ?? []);
    return this.#ownWorker;
  }

  /** Resolves once the hub has stored the task or, with `waitForResult`, once the task has ended. */
  dispatch<Data = unknown>(task: TaskRequest & Waiting): Promise<TaskResult<Data>>;
  dispatch(task: TaskRequest): Promise<DispatchedTask>;
  dispatch<Data = unknown>(
    capability: string,
    payload: unknown,
    options: DispatchOptions & Waiting,
  ): Promise<TaskResult<Data>>;
  dispatch(capability: string, payload?: unknown, options?: DispatchOptions): Promise<DispatchedTask>;
  async dispatch(what: string | TaskRequest, data?: unknown, options?: DispatchOptions): Promise<object> {
    const task = typeof what === "string" ? { ...options, type: what, capabilities: [what], payload: data } : what;
    const { payload, capabilities, priority, timeout, maxAttempts, tag, context, waitForResult: wait } = task;
    const type = task.type ?? capabilities?.[0] ?? "task";
    const taskId = this.#link.newId();
    const body = { taskId, taskType: type, payload, capabilities, priority, timeout, maxAttempts, tag, context, wait };
    const stored = this.#link.request("_handoff/dispatch", body);
    if (!wait) return stored.then(() => ({ id: taskId, taskId, type }));
    const result = await this.#shared.outcomes.wait(taskId, stored);
    if (result.status === "success" || result.status === "error") return result;
    throw agentError(result.status, result.error ?? result.status);
  }

  /** Ends a task that this actor dispatched. Rejects with `already_ended` if it is too late. */
  async cancel(taskId: string, reason?: string): Promise<void> {
    await this.#link.request("_handoff/cancel", { taskId, reason });
  }

  /** Hears how this agent's tasks end, also those that ended while it was away. Timeouts too, without `onTimeout`. */
  onResult<Data = unknown>(handler: (result: TaskResult<Data>) => unknown, { tag = "" }: Tagged = {}): Off {
    const off = this.#shared.results.add(tag, handler as (result: TaskResult) => unknown);
    return both(off, this.#link.listen(`results:${tag}`));
  }

  onTimeout(handler: (taskId: string, result: TaskResult) => unknown, { tag = "" }: Tagged = {}): Off {
    return both(this.#shared.timeouts.add(tag, handler), this.#link.listen(`timeouts:${tag}`));
  }

  /** Says what this worker can do, and how many tasks at once. The defaults are its presence's capabilities, and 1. */
  register(options: { capabilities?: string[]; concurrency?: number }): Promise<void> {
    return this.#link.optional(this.#worker.configure(options.capabilities, options.concurrency));
  }

  /** Takes tasks. A handler that throws fails its task. Removing the last handler gives back the tasks in hand. */
  onTask<Payload = unknown>(handler: TaskHandler<Payload>): Off;
  onTask<Payload = unknown>(capabilities: string | string[], handler: TaskHandler<Payload>): Off;
  onTask(first: string | string[] | TaskHandler, second?: TaskHandler): Off {
    if (typeof first === "function") return this.#worker.route(undefined, first);
    if (typeof second !== "function") throw new TypeError("onTask needs a function to handle the tasks.");
    return this.#worker.route([first].flat(), second);
  }

  /** Answers a task by its `handle`, from any connection of the actor that holds it. */
  complete(handle: TaskHandle, data?: unknown): Promise<void> {
    return this.#answer(handle, resultFields("success", data));
  }

  fail(handle: TaskHandle, error?: unknown): Promise<void> {
    return this.#answer(handle, resultFields("error", error));
  }

  async #answer({ taskId, attempt }: TaskHandle, fields: object): Promise<void> {
    await this.#link.request("_handoff/result", { taskId, attempt, ...fields });
  }
}
