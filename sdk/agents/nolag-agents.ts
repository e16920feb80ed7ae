import { NoLag, type NoLagClient } from "../client/client.js";
import type { NoLagOptions } from "../client/types.js";
import { clientTransport } from "./client-transport.js";
import { agentError, asError } from "./errors.js";
import { Handlers } from "./handlers.js";
import { AgentRoom, type AgentRoomOptions } from "./room.js";
import { LINK } from "./shared.js";
import type { AgentTransport } from "./transport.js";

export interface NoLagAgentsOptions extends AgentRoomOptions, NoLagOptions {}

export interface AgentsEvents {
  connected: [];
  disconnected: [reason: string];
  reconnected: [];
  error: [error: Error];
}

type Handler = (...args: unknown[]) => unknown;

/** An agent. Give it a token, or a client whose connection it then shares and leaves to its owner. */
export class NoLagAgents {
  readonly #client: NoLagClient;
  readonly #ownsClient: boolean;
  readonly #transport: AgentTransport;
  readonly #options: AgentRoomOptions;
  readonly #rooms = new Map<string, AgentRoom>();
  readonly #errors = new Handlers<unknown[]>((error) => console.error("[NoLagAgents]", error));
  readonly #handlers = new Handlers<unknown[]>((error) => this.#report(asError(error)));
  #started = false;
  #wasConnected = false;
  #leaving: Promise<void> | undefined;

  constructor(tokenOrClient: string | NoLagClient, options: NoLagAgentsOptions = {}) {
    const { appName, agentId, presence, scope, ...connection } = options;
    this.#options = { appName, agentId, presence, scope };
    this.#ownsClient = typeof tokenOrClient !== "object";
    this.#client = typeof tokenOrClient === "object" ? tokenOrClient : NoLag(tokenOrClient, connection);
    this.#transport = clientTransport(this.#client);
    if (this.#ownsClient) this.#client.on("error", this.#onError);
  }

  get connected(): boolean {
    return this.#client.connected;
  }

  /** The one that was given, or else the actor's id, which is known once connected. */
  get agentId(): string | undefined {
    return this.#options.agentId ?? this.#client.actorId ?? undefined;
  }

  on<Name extends keyof AgentsEvents>(event: Name, handler: (...args: AgentsEvents[Name]) => unknown): this {
    (event === "error" ? this.#errors : this.#handlers).add(event, handler as Handler);
    return this;
  }

  /** Without `handler`, removes all of that event. */
  off<Name extends keyof AgentsEvents>(event: Name, handler?: (...args: AgentsEvents[Name]) => unknown): this {
    (event === "error" ? this.#errors : this.#handlers).remove(event, handler as Handler | undefined);
    return this;
  }

  /**
   * Rejects if this attempt fails; unless the token was refused, the client then goes on trying.
   * After `disconnect()`, it brings back the same rooms, with their handlers, workers and tools.
   */
  async connect(): Promise<void> {
    if (this.#leaving) await this.#leaving;
    if (!this.#started) {
      this.#started = true;
      this.#client.on("connect", this.#onConnect).on("disconnect", this.#onDisconnect);
      if (this.#client.connected) this.#onConnect();
    }
    for (const room of this.#rooms.values()) room[LINK].open();
    await this.#client.connect().catch((error) => {
      this.#closeIfFinal(error.message);
      throw error;
    });
  }

  /** Leaves every room in good order, and closes the connection unless it is shared. Never rejects. */
  disconnect(): Promise<void> {
    this.#leaving ??= this.#leave().finally(() => {
      this.#leaving = undefined;
    });
    return this.#leaving;
  }

  /** Returns the room at once; `room.ready` says when it has its state. Joining again gives the same room. */
  joinRoom(name: string): AgentRoom {
    const known = this.#rooms.get(name);
    known?.[LINK].open();
    const room = known ?? new AgentRoom(this.#transport, name, this.#options, (error) => this.#tell(error));
    this.#rooms.set(name, room);
    return room;
  }

  /** Another name for `joinRoom`. */
  room(name: string): AgentRoom {
    return this.joinRoom(name);
  }

  /** Leaves a room and forgets it, with its handlers. */
  async leaveRoom(name: string): Promise<void> {
    const room = this.#rooms.get(name);
    this.#rooms.delete(name);
    await room?.leave();
  }

  async #leave(): Promise<void> {
    await Promise.all(Array.from(this.#rooms.values(), (room) => room.leave()));
    if (this.#ownsClient) await this.#client.disconnect();
    this.#client.off("connect", this.#onConnect).off("disconnect", this.#onDisconnect);
    this.#started = this.#wasConnected = false;
  }

  readonly #onConnect = (): void => {
    void this.#handlers.call(this.#wasConnected ? "reconnected" : "connected");
    this.#wasConnected = true;
  };

  readonly #onDisconnect = (reason: string): void => {
    void this.#handlers.call("disconnected", reason);
    // The client decides whether to try again just after it has reported the loss.
    queueMicrotask(() => this.#closeIfFinal(reason));
  };

  readonly #onError = (error: Error): void => {
    this.#report(error);
    this.#closeIfFinal(error.message);
  };

  /** With a refused token, or `reconnect: false`, no connection is coming, so nothing may wait for one. */
  #closeIfFinal(reason: string): void {
    if (!this.#ownsClient || !this.#started || this.#leaving || this.#client.status !== "disconnected") return;
    const error = agentError("disconnected", `The connection has ended, and is not being tried again: ${reason}`);
    for (const room of this.#rooms.values()) room[LINK].close(error);
  }

  #tell(error: Error): boolean {
    void this.#errors.call("error", error);
    return this.#errors.size > 0;
  }

  #report(error: Error): void {
    if (!this.#tell(error)) console.error("[NoLagAgents]", error);
  }
}
