import type { ActorType } from "../protocol/frames.js";
import { ANY } from "./dispatch.js";
import type { Handler } from "./handlers.js";
import { outcome } from "./outcome.js";
import { Parts } from "./parts.js";
import { PROJECT } from "./presence.js";
import { type AppContext, RoomContext, Space } from "./room.js";
import { settingsFrom } from "./settings.js";
import type { AnyMessageHandler, ClientEvents, ConnectionStatus, MessageHandler, NoLagOptions } from "./types.js";

const EVENT = /^(connect|disconnect|reconnect|error|hydration|presence:(join|update|leave)|replay:(start|end))$/;

/** Makes a client for an actor's access token. Calls made before `connect()` wait for it. */
export function NoLag(token: string, options: NoLagOptions = {}): NoLagClient {
  return new NoLagClient(new Parts(settingsFrom(token, options)));
}

export class NoLagClient extends Space {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    super(parts, PROJECT);
    this.#parts = parts;
  }

  get status(): ConnectionStatus {
    return this.#parts.link.status;
  }

  get connected(): boolean {
    return this.status === "connected";
  }

  /** Null until the first sign-in, as are the three below. */
  get actorId(): string | null {
    return this.#parts.link.welcome?.actorTokenId ?? null;
  }

  get actorType(): ActorType | null {
    return this.#parts.link.welcome?.actorType ?? null;
  }

  get projectId(): string | null {
    return this.#parts.link.welcome?.projectId ?? null;
  }

  /** What tells this connection from the actor's others, in presence. */
  get connectionId(): string | null {
    return this.#parts.link.welcome?.connectionId ?? null;
  }

  /**
   * Resolves once signed in, and rejects if this attempt fails. Unless the token was refused or `reconnect`
   * is false, the client then goes on trying until `disconnect()`.
   */
  connect(): Promise<void> {
    return outcome(this.#parts.report, (done) => this.#parts.connect(done));
  }

  /** Ends the session, once what is on its way has been confirmed or has stalled for `timeout` ms. Never rejects. */
  disconnect(options?: { timeout?: number }): Promise<void> {
    return this.#parts.disconnect(options?.timeout ?? 1000);
  }

  /** Adds a handler for an event, or for the messages of a topic, which may hold `+` and `#`. */
  on<E extends keyof ClientEvents>(event: E, handler: (...args: ClientEvents[E]) => unknown): this;
  on<T = unknown>(topic: string, handler: MessageHandler<T>): this;
  on(name: string, handler: Handler): this {
    if (EVENT.test(name)) this.#parts.handlersOf(name).add(name, handler);
    else this.#parts.dispatch.on(name, handler);
    return this;
  }

  /** Without `handler`, removes all of that topic or event. */
  off(name: string, handler?: Handler): this {
    if (EVENT.test(name)) this.#parts.handlersOf(name).remove(name, handler);
    else this.#parts.dispatch.off(name, handler);
    return this;
  }

  /** Adds a handler for the messages of every topic given to `subscribe`. */
  onAny(handler: AnyMessageHandler): this {
    this.#parts.dispatch.on(ANY, handler);
    return this;
  }

  offAny(handler?: AnyMessageHandler): this {
    this.#parts.dispatch.off(ANY, handler);
    return this;
  }

  setApp(app: string): AppContext {
    return {
      setRoom: (room) => new RoomContext(this.#parts, app, room),
      setLobby: (lobbyId) => this.#parts.lobbies.open(lobbyId),
    };
  }
}
