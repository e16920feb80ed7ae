import type { DecisionEnvelope, ResultEnvelope, ToolResultEnvelope } from "../protocol/envelopes.js";
import { asError } from "./errors.js";
import type { Link } from "./link.js";

type Outcome = ResultEnvelope | DecisionEnvelope | ToolResultEnvelope;

/** Runs the handlers for an outcome, or returns undefined if there is none, in which case the hub keeps it. */
type Hear<T> = (outcome: T, awaited: boolean) => Promise<unknown> | undefined;

/** The ends of what a room has started, of one kind: each reaches its waiter and handlers once, then is acknowledged. */
export class Outcomes<T extends Outcome> {
  readonly #waiters = new Map<string, { resolve(outcome: T): void; reject(error: Error): void }>();
  /** Heard, but the hub may not know that yet, and sends them again after a reconnection. */
  readonly #unconfirmed = new Set<string>();

  constructor(
    private readonly link: Link,
    private readonly hear: Hear<T>,
  ) {
    link.on("closed", ({ error }) => {
      for (const waiter of this.#waiters.values()) waiter.reject(error);
      this.#waiters.clear();
    });
  }

  /** The outcome of `id`, unless `started` rejects. */
  wait(id: string, started: Promise<unknown>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#waiters.set(id, { resolve, reject });
      started.catch((error) => this.abandon(id, asError(error)));
    });
  }

  abandon(id: string, error: Error): void {
    this.#waiters.get(id)?.reject(error);
    this.#waiters.delete(id);
  }

  receive(id: string, outcome: T): void {
    if (this.#unconfirmed.has(id)) return;
    const waiter = this.#waiters.get(id);
    this.#waiters.delete(id);
    waiter?.resolve(outcome);
    const handled = this.hear(outcome, waiter !== undefined);
    if (!handled && !waiter) return;
    this.#unconfirmed.add(id);
    void this.link.receipts.acknowledge(id, handled ?? Promise.resolve(), () => this.#unconfirmed.delete(id));
  }
}

/** Keeps an outcome apart for whoever listens with the same tag, also in a later process with the same `agentId`. */
export interface Tagged {
  tag?: string;
}

export interface Resumable extends Tagged {
  /** Any JSON. The hub stores it, shows it to nobody else, and returns it with the outcome. */
  context?: unknown;
}

export function both(first: () => void, second: () => void): () => void {
  return () => {
    first();
    second();
  };
}
