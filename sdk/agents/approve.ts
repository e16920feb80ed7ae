import type { ApprovalEnvelope, DecisionEnvelope } from "../protocol/envelopes.js";
import { Handlers, type Off } from "./handlers.js";
import type { Link } from "./link.js";
import { both, Outcomes, type Resumable, type Tagged } from "./outcomes.js";
import { LINK, type Linked, perRoom } from "./shared.js";

export interface ApprovalOptions<Payload = unknown> extends Resumable {
  action: string;
  description?: string;
  payload?: Payload;
  /** Another name for `payload`. */
  content?: Payload;
  /** Milliseconds until it counts as refused. Without it, the hub's lifetime for requests. */
  timeout?: number;
}

export interface ApprovalAnswer {
  approved: boolean;
  reason?: string;
  /** Replaces the request's payload. */
  payload?: unknown;
}

export type ApprovalRequest<Payload = unknown> = ApprovalEnvelope<Payload>;
export type Decision<Payload = unknown> = DecisionEnvelope<Payload>;

const approvalsOf = perRoom((link) => {
  const decisions = new Handlers<[Decision]>(link.report);
  const approvers = new Handlers<[ApprovalRequest]>(link.report);
  const pending = new Map<string, ApprovalRequest>();
  /** What was pending before a reconnection: the hub sends it again, and the handlers have already had it. */
  let known = new Set<string>();
  const outcomes = new Outcomes<Decision>(link, (decision) =>
    decisions.has(decision.tag ?? "") ? decisions.call(decision.tag ?? "", decision) : undefined,
  );
  link.on("decision", (decision) => outcomes.receive(decision.id, decision));
  link.on("welcome", () => {
    known = new Set([...known, ...pending.keys()]);
    pending.clear();
  });
  link.on("ready", () => known.clear());
  link.on("approval", (request) => {
    if (approvers.size === 0 || pending.has(request.id)) return;
    pending.set(request.id, request);
    if (!known.has(request.id)) void approvers.call("request", request);
  });
  link.on("approvalClosed", ({ id }) => pending.delete(id));
  return { decisions, approvers, pending, outcomes };
});

/** A gate that a person or a supervising agent opens. */
export class Approve {
  readonly #link: Link;
  readonly #shared: ReturnType<typeof approvalsOf>;

  constructor(room: Linked) {
    this.#link = room[LINK];
    this.#shared = approvalsOf(room);
  }

  /** Asks, and resolves with the decision. A timeout resolves too, as a refusal. */
  request<Payload = unknown>(options: ApprovalOptions<Payload>): Promise<Decision<Payload>> {
    const id = this.#link.newId();
    return this.#shared.outcomes.wait(id, this.#ask(id, options, true)) as Promise<Decision<Payload>>;
  }

  /** Asks, and resolves once the request is stored. `onDecision` hears the answer, even after a restart. */
  async submit(options: ApprovalOptions): Promise<{ id: string }> {
    const id = this.#link.newId();
    await this.#ask(id, options, false);
    return { id };
  }

  /** Withdraws a request that this actor made. */
  async cancel(id: string, reason?: string): Promise<void> {
    await this.#link.request("_approve/cancel", { id, reason });
  }

  /** Hears how this agent's requests end, also those that ended while it was away. */
  onDecision(handler: (decision: Decision) => unknown, { tag = "" }: Tagged = {}): Off {
    return both(this.#shared.decisions.add(tag, handler), this.#link.listen(`decisions:${tag}`));
  }

  /** Hears each request once: first those that are pending, then new ones. */
  onRequest<Payload = unknown>(handler: (request: ApprovalRequest<Payload>) => unknown): Off {
    const { approvers, pending } = this.#shared;
    const approver = handler as (request: ApprovalRequest) => unknown;
    const off = both(approvers.add("request", approver), this.#link.listen("approvals"));
    for (const request of [...pending.values()]) queueMicrotask(() => void approvers.guarded(approver, request));
    return both(off, () => approvers.size === 0 && pending.clear());
  }

  /** The requests that await an answer, as far as `onRequest` has heard. */
  pending(): ApprovalRequest[] {
    return [...this.#shared.pending.values()];
  }

  /** Needs the `approve` grant. Rejects with `already_ended` if another answer came first. */
  async respond(id: string, { approved, reason, payload }: ApprovalAnswer): Promise<void> {
    await this.#link.request("_approve/response", { id, approved, reason, payload });
  }

  async #ask(id: string, options: ApprovalOptions, wait: boolean): Promise<void> {
    const { action, description, content, payload = content, timeout, tag, context } = options;
    await this.#link.request("_approve/request", { id, action, description, payload, timeout, tag, context, wait });
  }
}
