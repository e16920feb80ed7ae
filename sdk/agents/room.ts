import { DEFAULT_AGENTS_APP } from "../protocol/agents.js";
import type { AgentInfo, AgentPresence } from "../protocol/envelopes.js";
import { Approve } from "./approve.js";
import { Blackboard } from "./blackboard.js";
import { checkName } from "./errors.js";
import { Handlers, type Off } from "./handlers.js";
import { Handoff, type TaskResult } from "./handoff.js";
import { Inbox } from "./inbox.js";
import { Link } from "./link.js";
import { Observe } from "./observe.js";
import { LINK } from "./shared.js";
import { Tools } from "./tools.js";
import type { AgentTransport } from "./transport.js";

export interface AgentRoomOptions {
  /** `agents` if absent. */
  appName?: string;
  /** The actor's id if absent. It belongs to the first actor that uses it in a room. */
  agentId?: string;
  presence?: AgentPresence;
  /** Only for an actor with `allScopes`: the scope whose room this is. */
  scope?: string;
}

export interface AgentRoomEvents {
  /** The same as `handoff.onResult`. */
  result: [result: TaskResult];
  /** The room has its state: after the first join, and again after each reconnection. */
  ready: [];
  /** Someone came, went or changed. */
  agents: [agents: AgentInfo[]];
  /** A handler threw, or something that nobody awaited failed. */
  error: [error: Error];
}

type AnyHandler = (...args: never[]) => unknown;

/** One agent's place in a room. It joins whenever its transport is connected; calls made before that wait their turn. */
export class AgentRoom {
  readonly [LINK]: Link;
  readonly handoff: Handoff;
  readonly inbox: Inbox;
  readonly blackboard: Blackboard;
  readonly observe: Observe;
  readonly approve: Approve;
  readonly tools: Tools;
  /** Resolves when the blackboard, the tools and the list of agents have first arrived. Rejects if the join is refused. */
  readonly ready: Promise<void>;
  readonly #handlers = new Handlers<unknown[]>((error) => console.error(error));
  readonly #resultHandlers = new Map<AnyHandler, Off>();
  readonly #agents = new Map<string, AgentInfo>();

  constructor(
    transport: AgentTransport,
    readonly name: string,
    { appName = DEFAULT_AGENTS_APP, agentId, presence, scope }: AgentRoomOptions = {},
    /** Takes errors while the room has no `error` handler, and says whether anyone heard. */
    onError?: (error: Error) => boolean,
  ) {
    const levels = [
      checkName("appName", appName),
      ...(scope ? [checkName("scope", scope)] : []),
      checkName("room", name),
    ];
    if (agentId !== undefined) checkName("agentId", agentId);
    const report = (error: Error, quiet: boolean) => {
      if (this.#handlers.has("error")) void this.#handlers.call("error", error);
      else if (!onError?.(error) && !quiet) console.error(`nolag agents, room ${name}:`, error);
    };
    const link = new Link(transport, { prefix: levels.join("/"), agentId, presence, report });
    this[LINK] = link;
    this.handoff = new Handoff(this);
    this.inbox = new Inbox(this);
    this.blackboard = new Blackboard(this);
    this.observe = new Observe(this);
    this.approve = new Approve(this);
    this.tools = new Tools(this);
    this.ready = new Promise((resolve, reject) => {
      link.on("ready", () => resolve());
      link.on("closed", ({ error }) => reject(error));
    });
    this.ready.catch(() => {});
    this.#followAgents(link);
    link.open();
  }

  /** Known once `ready`, if it was not given. */
  get agentId(): string | undefined {
    return this[LINK].agentId;
  }

  /** The connections that are online in the room, this one included; with a capability, those that have it. */
  findAgents(capability?: string): AgentInfo[] {
    return [...this.#agents.values()].filter(
      (agent) => capability === undefined || agent.capabilities.includes(capability),
    );
  }

  on<Name extends keyof AgentRoomEvents>(event: Name, handler: (...args: AgentRoomEvents[Name]) => unknown): Off {
    const untyped = handler as (...args: unknown[]) => unknown;
    if (event !== "result") return this.#handlers.add(event, untyped);
    if (!this.#resultHandlers.has(handler)) this.#resultHandlers.set(handler, this.handoff.onResult(untyped));
    return () => this.off(event, handler);
  }

  off<Name extends keyof AgentRoomEvents>(event: Name, handler: (...args: AgentRoomEvents[Name]) => unknown): void {
    this.#handlers.remove(event, handler as (...args: unknown[]) => unknown);
    if (event !== "result") return;
    this.#resultHandlers.get(handler)?.();
    this.#resultHandlers.delete(handler);
  }

  /** Gives back the tasks in hand, withdraws the tools, and rejects what is still awaited. Takes 1.5 s at most. */
  leave(): Promise<void> {
    return this[LINK].leave();
  }

  #followAgents(link: Link): void {
    let settled = false;
    link.on("welcome", () => {
      settled = false;
      this.#agents.clear();
    });
    link.on("agent", ({ connectionId, agent }) => {
      if (agent) this.#agents.set(connectionId, agent);
      else this.#agents.delete(connectionId);
      if (settled) void this.#handlers.call("agents", this.findAgents());
    });
    link.on("ready", () => {
      settled = true;
      void this.#handlers.call("ready");
      void this.#handlers.call("agents", this.findAgents());
    });
  }
}
