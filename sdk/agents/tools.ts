import type { CallEnvelope, ToolInfo, ToolParameters, ToolResultEnvelope } from "../protocol/envelopes.js";
import { agentError, asError, checkName, hasCode } from "./errors.js";
import type { Link } from "./link.js";
import { Outcomes } from "./outcomes.js";
import { LINK, type Linked, perRoom } from "./shared.js";

const CALL_TIMEOUT_MS = 30_000;
/** The hub ends a call at its timeout. The caller's own timer, this much later, is for when the hub is away. */
const TIMEOUT_SLACK_MS = 1000;

export interface ToolDescription {
  description?: string;
  parameters?: ToolParameters;
}

export interface ToolCall<Params = Record<string, unknown>> extends Omit<CallEnvelope<Params>, "type"> {
  /** Aborts when the call needs no answer any more. */
  signal: AbortSignal;
}

export interface ToolDefinition<Params = Record<string, unknown>> extends ToolDescription {
  /** What it returns is the result, and what it throws rejects the call. */
  handler(params: Params, call: ToolCall<Params>): unknown;
}

export type ToolAnswer = { result?: unknown } | { error: string };

interface Offer extends ToolDescription {
  take(call: ToolCall): unknown;
  accepted: boolean;
}

const toolsOf = perRoom((link) => {
  const state = {
    registry: [] as ToolInfo[],
    offers: new Map<string, Offer>(),
    /** Calls in hand, which the hub sends again after its restart. */
    calls: new Map<string, AbortController>(),
    outcomes: new Outcomes<ToolResultEnvelope>(link, () => Promise.resolve()),
  };
  const close = (id: string) => {
    state.calls.get(id)?.abort(agentError("cancelled", "The call has ended."));
    state.calls.delete(id);
  };
  link.on("tools", ({ tools }) => {
    state.registry = tools;
  });
  link.on("toolResult", (result) => state.outcomes.receive(result.callId, result));
  link.on("callClosed", ({ id }) => close(id));
  link.on("closed", () => [...state.calls.keys()].map(close));
  link.on("call", ({ type: _type, ...call }) => {
    if (state.calls.has(call.callId)) return;
    const abort = new AbortController();
    state.calls.set(call.callId, abort);
    return state.offers.get(call.name)?.take({ ...call, signal: abort.signal });
  });
  link.on("ready", () => {
    for (const [name, { description, parameters, accepted }] of state.offers) {
      const running = [...state.calls.keys()];
      if (accepted) void link.tell("_tools/registry", { name, description, parameters, running });
    }
  });
  return state;
});

/** Functions that one agent offers and others call. */
export class Tools {
  readonly #link: Link;
  readonly #shared: ReturnType<typeof toolsOf>;

  constructor(room: Linked) {
    this.#link = room[LINK];
    this.#shared = toolsOf(room);
  }

  /** The tools whose providers are online. */
  list(): ToolInfo[] {
    return structuredClone(this.#shared.registry);
  }

  /** Offers a tool for as long as this agent is online. Rejects with `name_taken` if the name is another actor's. */
  register<Params = Record<string, unknown>>(name: string, tool: ToolDefinition<Params>): Promise<void> {
    if (typeof tool?.handler !== "function") throw new TypeError(`The tool "${name}" needs a handler function.`);
    return this.provide<Params>(name, tool, async (call) => {
      await this.respond(call.callId, { result: await tool.handler(call.params, call) });
    });
  }

  /** Like `register`, but each call is answered later with `respond` and its `callId`. Throwing fails the call. */
  provide<Params = Record<string, unknown>>(
    name: string,
    { description, parameters }: ToolDescription,
    onCall: (call: ToolCall<Params>) => unknown,
  ): Promise<void> {
    const take = async (call: ToolCall) => {
      try {
        await onCall(call as ToolCall<Params>);
      } catch (error) {
        if (call.signal.aborted || hasCode(error, "already_ended")) return;
        await this.respond(call.callId, { error: asError(error).message }).catch(() => {});
      }
    };
    const offer = { description, parameters, take, accepted: false };
    const offered = this.#offer(checkName("tool name", name), offer);
    // A tool that silently is not there would be hard to find, so this is reported even if nobody awaits it.
    offered.catch((error) => hasCode(error, "disconnected") || this.#link.report(error));
    return offered;
  }

  async unregister(name: string): Promise<void> {
    if (this.#shared.offers.delete(name)) await this.#link.tell("_tools/registry", { name, remove: true });
  }

  /** Answers a call, from any connection of the actor that provides the tool. */
  async respond(callId: string, answer: ToolAnswer): Promise<void> {
    const fields = "error" in answer ? { error: answer.error } : { result: answer.result };
    await this.#link.request("_tools/result", { callId, ...fields });
  }

  /** Needs the `invoke` grant. Resolves with what the tool returned. */
  async invoke<Result = unknown>(
    name: string,
    params: object = {},
    { timeout = CALL_TIMEOUT_MS }: { timeout?: number } = {},
  ): Promise<Result> {
    const { outcomes } = this.#shared;
    const callId = this.#link.newId();
    const unsent = new AbortController();
    const giveUp = () => {
      const error = agentError("timeout", `The hub did not answer the call to "${name}" within ${timeout} ms.`);
      unsent.abort(error);
      outcomes.abandon(callId, error);
    };
    const timer = setTimeout(giveUp, Math.min(timeout + TIMEOUT_SLACK_MS, 2 ** 31 - 1));
    const sent = this.#link.request("_tools/invoke", { callId, name, params, timeout }, unsent.signal);
    const { error, result } = await outcomes.wait(callId, sent).finally(() => clearTimeout(timer));
    if (error) throw agentError(error.code, error.message);
    return result as Result;
  }

  async #offer(name: string, offer: Offer): Promise<void> {
    const { offers } = this.#shared;
    const before = offers.get(name);
    offers.set(name, offer);
    try {
      await this.#link.request("_tools/registry", {
        name,
        description: offer.description,
        parameters: offer.parameters,
      });
      offer.accepted = true;
    } catch (error) {
      if (offers.get(name) === offer) before?.accepted ? offers.set(name, before) : offers.delete(name);
      throw error;
    }
  }
}
