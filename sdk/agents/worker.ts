import type { TaskEnvelope } from "../protocol/envelopes.js";
import { agentError, asError } from "./errors.js";
import type { Off } from "./handlers.js";
import type { Link } from "./link.js";
import { type Respond, resultFields, Stop, Task, type TaskHandler } from "./task.js";

interface Run {
  envelope: TaskEnvelope;
  stop: Stop;
  state: "queued" | "handling" | "returned";
  /** `answering` until the hub has replied; `revoked` when the hub has taken the task back. */
  claim: "held" | "answering" | "answered" | "revoked";
}

/** One worker in the hub's eyes. A task takes a slot until it is answered or revoked, and its handler has returned. */
export class Worker {
  readonly #id: string;
  readonly #routes = new Set<{ capabilities: string[] | undefined; handler: TaskHandler }>();
  readonly #runs = new Set<Run>();
  #capabilities: string[];
  #concurrency = 1;

  constructor(
    private readonly link: Link,
    capabilities: string[],
  ) {
    this.#id = link.newId();
    this.#capabilities = capabilities;
    link.on("ready", () => this.#routes.size > 0 && link.tell("_handoff/claim", this.#claim()));
    link.on("task", (task) => task.worker === this.#id && this.#take(task));
    link.on("revoke", ({ worker, taskId, reason }) => worker === this.#id && this.#revoke(taskId, reason));
    link.on("closed", ({ error }) => this.#abortAll(error));
  }

  async configure(capabilities = this.#capabilities, concurrency = this.#concurrency): Promise<void> {
    if (!Number.isInteger(concurrency) || concurrency < 1 || concurrency > 1000) {
      throw agentError("invalid_request", `concurrency must be a whole number from 1 to 1000, not ${concurrency}.`);
    }
    this.#capabilities = capabilities;
    this.#concurrency = concurrency;
    await this.link.request("_handoff/claim", this.#claim());
  }

  route(capabilities: string[] | undefined, handler: TaskHandler): Off {
    const route = { capabilities, handler };
    this.#routes.add(route);
    void this.link.tell("_handoff/claim", this.#claim());
    return () => {
      if (!this.#routes.delete(route)) return;
      if (this.#routes.size === 0) this.#abortAll(agentError("cancelled", "The worker has stopped."));
      void this.link.tell("_handoff/claim", this.#claim());
    };
  }

  #claim(): object {
    const routes = [...this.#routes];
    const offered = routes.flatMap((route) => route.capabilities ?? this.#capabilities);
    return {
      worker: this.#id,
      capabilities: routes.length > 0 ? [...new Set(offered)] : this.#capabilities,
      concurrency: routes.length > 0 ? this.#concurrency : 0,
      running: [...this.#runs].filter((run) => run.claim !== "answered").map((run) => run.envelope.taskId),
    };
  }

  #find(taskId: string): Run | undefined {
    for (const run of this.#runs) if (run.envelope.taskId === taskId && run.claim !== "revoked") return run;
    return undefined;
  }

  #take(envelope: TaskEnvelope): void {
    if (this.#routes.size === 0 || this.#find(envelope.taskId)) return;
    this.#runs.add({ envelope, stop: new Stop(), state: "queued", claim: "held" });
    this.#startNext();
  }

  #startNext(): void {
    let busy = 0;
    for (const run of this.#runs) {
      if (busy++ >= this.#concurrency) return;
      if (run.state === "queued") void this.#handle(run);
    }
  }

  async #handle(run: Run): Promise<void> {
    run.state = "handling";
    const respond: Respond = (status, data) => this.link.optional(this.#answer(run, status, data));
    try {
      await this.#handlerFor(run.envelope)?.(new Task(run.envelope, run.stop, respond), respond);
    } catch (error) {
      if (run.claim === "held") void respond("error", asError(error));
      else if (run.claim === "answered") this.link.report(error);
    }
    run.state = "returned";
    this.#retire(run);
  }

  #handlerFor(task: TaskEnvelope): TaskHandler | undefined {
    const routes = [...this.#routes];
    const offers = (route: (typeof routes)[number]) => (capability: string) =>
      (route.capabilities ?? this.#capabilities).includes(capability);
    const whole = routes.find((route) => task.capabilities.every(offers(route)));
    return (whole ?? routes.find((route) => task.capabilities.some(offers(route))) ?? routes[0])?.handler;
  }

  async #answer(run: Run, status: "success" | "error", data: unknown): Promise<void> {
    const { taskId, attempt } = run.envelope;
    const send = (fields: object) =>
      this.link.request("_handoff/result", { taskId, attempt, worker: this.#id, ...fields });
    if (run.claim !== "held") return void (await send(resultFields(status, data)));
    run.claim = "answering";
    try {
      await send(resultFields(status, data));
    } catch (error) {
      // A result that is too large or not JSON must still end the task, or it would hold its slot until it expires.
      await send(resultFields("error", `The worker's result was refused: ${asError(error).message}`)).catch(() => {});
      throw error;
    } finally {
      if (run.claim === "answering") run.claim = "answered";
      this.#retire(run);
    }
  }

  #revoke(taskId: string, reason: string): void {
    const runs = [...this.#runs].filter((run) => run.envelope.taskId === taskId);
    if (runs.length === 0) this.#release(taskId);
    for (const run of runs) this.#abort(run, agentError("cancelled", reason));
  }

  #abortAll(reason: Error): void {
    // Newest first, so that freeing a slot does not start a task that is about to be given up.
    for (const run of [...this.#runs].reverse()) this.#abort(run, reason);
  }

  #abort(run: Run, reason: Error): void {
    const unanswered = run.claim === "held";
    run.claim = "revoked";
    if (unanswered) run.stop.abort(reason);
    this.#retire(run);
  }

  #retire(run: Run): void {
    if (run.state === "handling" || run.claim === "held" || run.claim === "answering") return;
    if (!this.#runs.delete(run)) return;
    if (run.claim === "revoked") this.#release(run.envelope.taskId);
    this.#startNext();
  }

  #release(taskId: string): void {
    void this.link.tell("_handoff/claim", { worker: this.#id, release: taskId });
  }
}
