import { customEventFault } from "../protocol/agents.js";
import type { AgentEvent } from "../protocol/envelopes.js";
import { agentError } from "./errors.js";
import { Handlers, type Off } from "./handlers.js";
import type { Link } from "./link.js";
import { LINK, type Linked, perRoom } from "./shared.js";

export type EventHandler = (event: AgentEvent) => unknown;

const observersOf = perRoom((link) => {
  const handlers = new Handlers<[AgentEvent]>(link.report);
  link.on("event", ({ event }) => {
    for (const name of [event.type, event.type.replace(/:.*|$/s, ":*"), "*"]) void handlers.call(name, event);
  });
  return { handlers, stop: undefined as Off | undefined };
});

/** The room's events as they happen: the hub's own, which nobody can forge, and custom ones. */
export class Observe {
  readonly #link: Link;
  readonly #observers: ReturnType<typeof observersOf>;

  constructor(room: Linked) {
    this.#link = room[LINK];
    this.#observers = observersOf(room);
  }

  /** `type` is one type (`task:completed`), a family (`task:*`) or everything (`*`). */
  on(type: string, handler: EventHandler): Off {
    this.#observers.handlers.add(type, handler);
    this.#observers.stop ??= this.#link.listen("events");
    return () => this.off(type, handler);
  }

  off(type: string, handler?: EventHandler): void {
    this.#observers.handlers.remove(type, handler);
    if (this.#observers.handlers.size > 0) return;
    this.#observers.stop?.();
    this.#observers.stop = undefined;
  }

  /** Emits a custom event, at QoS 0. The families of the hub's own events, such as `task:`, are refused. */
  emit(type: string, data?: unknown): Promise<void> {
    return this.#link.optional(this.#emit(type, data));
  }

  async #emit(type: string, data: unknown): Promise<void> {
    const fault = customEventFault(type);
    if (fault) throw agentError("invalid_request", fault);
    await this.#link.request("_observe/custom", { type, data });
  }
}
