import type { ActorPresence, PresenceData } from "../protocol/frames.js";
import { NoLagError } from "./errors.js";
import type { Handler } from "./handlers.js";
import type { LobbyContext } from "./lobby.js";
import { type AckCallback, outcome } from "./outcome.js";
import type { Parts } from "./parts.js";
import type { Where } from "./presence.js";
import { TopicCalls } from "./topic-calls.js";
import type { MessageHandler, RoomEvents } from "./types.js";

export interface AppContext {
  setRoom(room: string): RoomContext;
  /** Any id will do. Each call gives a user of its own. */
  setLobby(lobbyId: string): LobbyContext;
}

/** The project, or a room: somewhere with topics, in which a connection can be present. */
export class Space extends TopicCalls {
  readonly #parts: Parts;
  readonly #where: Where;

  constructor(parts: Parts, where: Where) {
    super(parts, where.roomId === undefined ? "" : `${where.app}/${where.roomId}/`);
    this.#parts = parts;
    this.#where = where;
  }

  /** Shows this connection to the others here, and again after each reconnect. */
  setPresence(data: PresenceData, callback?: AckCallback): Promise<void> {
    return outcome(this.#parts.report, (done) => this.#parts.presence.set(this.#where, data, done), callback);
  }

  clearPresence(): Promise<void> {
    return outcome(this.#parts.report, (done) => this.#parts.presence.clear(this.#where, done));
  }

  /** Who is here, as last heard, with one entry for each connection; or one actor's newest entry. */
  getPresence(): ActorPresence[];
  getPresence(actorId: string): ActorPresence | undefined;
  getPresence(actorId?: string): ActorPresence[] | ActorPresence | undefined {
    const list = this.#parts.presence.list(this.#where);
    return actorId === undefined ? list : list.findLast((actor) => actor.actorTokenId === actorId);
  }

  /** Asks the hub who is here. */
  fetchPresence(): Promise<ActorPresence[]> {
    return outcome(this.#parts.report, (done) => this.#parts.presence.fetch(this.#where, done));
  }
}

const PRESENCE_EVENT = /^presence:(join|update|leave)$/;

/** One room of one app. Topics are given without the `app/room/` that they start with. */
export class RoomContext extends Space {
  /** `app/room` */
  readonly prefix: string;
  readonly #parts: Parts;
  readonly #where: Where;

  constructor(parts: Parts, app: string, roomId: string) {
    if (![app, roomId].every((name) => typeof name === "string" && name !== "")) {
      throw new NoLagError(
        "invalid_topic",
        'an app and a room each need a name, as in setApp("chat").setRoom("general")',
      );
    }
    const where = { app, roomId };
    super(parts, where);
    this.prefix = `${app}/${roomId}`;
    this.#parts = parts;
    this.#where = where;
  }

  on<E extends keyof RoomEvents>(event: E, handler: (...args: RoomEvents[E]) => unknown): this;
  on<T = unknown>(topic: string, handler: MessageHandler<T>): this;
  on(name: string, handler: Handler): this {
    if (name === "hydration") this.#parts.hydration.add(this.prefix, handler);
    else if (PRESENCE_EVENT.test(name)) this.#parts.presence.on(this.#where, name, handler);
    else this.#parts.dispatch.on(`${this.prefix}/${name}`, handler);
    return this;
  }

  /** Without `handler`, removes all of that topic or event. */
  off(name: string, handler?: Handler): this {
    if (name === "hydration") this.#parts.hydration.remove(this.prefix, handler);
    else if (PRESENCE_EVENT.test(name)) this.#parts.presence.off(this.#where, name, handler);
    else this.#parts.dispatch.off(`${this.prefix}/${name}`, handler);
    return this;
  }
}
