import type { ActorPresence, PresenceFrame, ReplyFrame } from "../protocol/frames.js";
import { Handlers } from "./handlers.js";
import type { Outbox } from "./outbox.js";
import { outcome, type Report, type Settle } from "./outcome.js";
import type { Presence } from "./presence.js";
import { Roster } from "./roster.js";
import { quietly } from "./subscriptions.js";
import type { PresenceEvents } from "./types.js";

/** Presence in all the rooms that the actor may see. Each entry names its `app` and `roomId`. */
export interface LobbyContext {
  readonly lobbyId: string;
  /** Resolves with who is there; changes follow as events, across reconnects. */
  subscribe(): Promise<ActorPresence[]>;
  unsubscribe(): Promise<void>;
  /** Who is there, as last heard while subscribed. */
  getPresence(): ActorPresence[];
  fetchPresence(): Promise<ActorPresence[]>;
  on<E extends keyof PresenceEvents>(event: E, handler: (actor: ActorPresence) => unknown): LobbyContext;
  off<E extends keyof PresenceEvents>(event: E, handler?: (actor: ActorPresence) => unknown): LobbyContext;
}

/** The lobbies that the client's users have subscribed to, each user with a roster of its own. */
export class Lobbies {
  readonly #subscribed = new Map<Roster, string>();
  readonly #outbox: Outbox;
  readonly #presence: Presence;
  readonly #report: Report;

  constructor(outbox: Outbox, presence: Presence, report: Report) {
    this.#presence = presence;
    this.#outbox = outbox;
    this.#report = report;
  }

  open(lobbyId: string): LobbyContext {
    const handlers = new Handlers(this.#report);
    const roster = new Roster((event, actor) => {
      if (!this.#presence.isOwn(actor)) handlers.call(`presence:${event}`, [actor]);
    });
    const lobby: LobbyContext = {
      lobbyId,
      subscribe: () => outcome(this.#report, (done) => this.#subscribe(roster, lobbyId, done)),
      unsubscribe: () => outcome(this.#report, (done) => this.#unsubscribe(roster, lobbyId, done)),
      getPresence: () => roster.list(),
      fetchPresence: () =>
        outcome(this.#report, ({ resolve, reject }) => {
          const reply = { resolve: (frame?: ReplyFrame) => resolve(listIn(frame)), reject };
          this.#outbox.request(() => ({ type: "getLobbyPresence", lobbyId }), reply);
        }),
      on(event, handler) {
        handlers.add(event, handler);
        return lobby;
      },
      off(event, handler) {
        handlers.remove(event, handler);
        return lobby;
      },
    };
    return lobby;
  }

  receive({ event, lobbyId, connection }: PresenceFrame & { type: "lobbyPresence" }): void {
    for (const [roster, id] of this.#subscribed) if (id === lobbyId && connection) roster.apply(event, connection);
  }

  restore(): void {
    for (const [roster, lobbyId] of this.#subscribed) this.#subscribe(roster, lobbyId, this.#outbox.background);
  }

  #subscribe(roster: Roster, lobbyId: string, done: Settle<ActorPresence[]>): void {
    this.#subscribed.set(roster, lobbyId);
    this.#outbox.request(() => this.#frame(lobbyId), {
      resolve: (frame) => {
        if (this.#subscribed.has(roster)) roster.load(listIn(frame));
        done.resolve(listIn(frame));
      },
      reject: done.reject,
    });
  }

  #unsubscribe(roster: Roster, lobbyId: string, done: Settle<void>): void {
    this.#subscribed.delete(roster);
    roster.clear();
    this.#outbox.request(() => this.#frame(lobbyId), quietly(done));
  }

  #frame(lobbyId: string) {
    const wanted = [...this.#subscribed.values()].includes(lobbyId);
    return { type: wanted ? "lobbySubscribe" : "lobbyUnsubscribe", lobbyId } as const;
  }
}

function listIn(frame: ReplyFrame | undefined): ActorPresence[] {
  return (frame && "connections" in frame && frame.connections) || [];
}
