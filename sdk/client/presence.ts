import type { ActorPresence, PresenceData, PresenceFrame, WelcomeFrame } from "../protocol/frames.js";
import { unpack } from "../protocol/msgpack.js";
import { NoLagError } from "./errors.js";
import { type Handler, Handlers } from "./handlers.js";
import { encode, type Outbox, type Reply } from "./outbox.js";
import { IGNORED, type Report, type Settle } from "./outcome.js";
import { Roster } from "./roster.js";
import { quietly } from "./subscriptions.js";

/** A room, or with neither field the whole project. */
export interface Where {
  app?: string;
  roomId?: string;
}

interface Place {
  where: Where;
  roster: Roster;
  handlers: Handlers;
  /** This client's own presence there. */
  own?: PresenceData;
  /** A request in the outbox will say it, so a new socket need not. */
  unconfirmed?: boolean;
}

export const PROJECT: Where = {};

/** The client's own presence, and what it knows of others', in the project and in each room that it follows. */
export class Presence {
  readonly #places = new Map<string, Place>();
  readonly #outbox: Outbox;
  readonly #events: Handlers;
  readonly #report: Report;
  #self: string[] = [];

  constructor(outbox: Outbox, events: Handlers, report: Report) {
    this.#outbox = outbox;
    this.#events = events;
    this.#report = report;
  }

  /** A connection is in its own lists, but hears no events about itself. */
  isOwn({ connectionId }: ActorPresence): boolean {
    return this.#self.includes(connectionId);
  }

  list(where: Where): ActorPresence[] {
    return this.#places.get(keyOf(where))?.roster.list() ?? [];
  }

  set(where: Where, data: PresenceData, done: Settle<void>): void {
    if (typeof data !== "object" || data === null || Array.isArray(data)) {
      throw new NoLagError("invalid_data", 'presence is an object, as in { status: "online" }');
    }
    const copy = (unpack(encode({ type: "presence", data })) as { data: PresenceData }).data;
    const place = this.#follow(where);
    const before = place.own;
    Object.assign(place, { own: copy, unconfirmed: true });
    this.#announce(place, {
      resolve: () => {
        if (place.own === copy) place.unconfirmed = false;
        done.resolve();
      },
      reject: (error) => {
        if (place.own === copy) Object.assign(place, { own: before, unconfirmed: false });
        done.reject(error);
      },
    });
  }

  clear(where: Where, done: Settle<void>): void {
    const place = this.#places.get(keyOf(where));
    if (!place) {
      done.resolve();
      return;
    }
    place.own = undefined;
    this.#announce(place, quietly(done));
    this.#releaseIfUnused(place);
  }

  fetch(where: Where, done: Settle<ActorPresence[]>): void {
    this.#load(this.#place(where), done);
  }

  on(where: Where, event: string, handler: Handler): void {
    this.#follow(where).handlers.add(event, handler);
  }

  off(where: Where, event: string, handler?: Handler): void {
    const place = this.#places.get(keyOf(where));
    place?.handlers.remove(event, handler);
    if (place) this.#releaseIfUnused(place);
  }

  receive({ event, data }: PresenceFrame & { type: "presence" }): void {
    for (const { where, roster } of data.roomId === undefined ? [this.#place(PROJECT)] : this.#places.values()) {
      // NoLag's own clients do not say in which app their room is.
      if (where.roomId === data.roomId && (data.app ?? where.app) === where.app) roster.apply(event, data);
    }
  }

  /** Presence ends with a socket, so each new one says it again. */
  restore(): void {
    const reply = this.#outbox.background;
    for (const place of this.#places.values()) {
      if (place.own && !place.unconfirmed) this.#announce(place, reply);
      if (place.where.roomId !== undefined) this.#load(place, reply);
    }
  }

  welcome({ connectionId, presence }: WelcomeFrame): void {
    // The id of a session that the hub has forgotten is still in the rosters.
    this.#self = [connectionId, ...this.#self.slice(0, 1)];
    this.#place(PROJECT).roster.load(presence ?? []);
  }

  forgetOthers(): void {
    for (const { roster } of this.#places.values()) roster.clear();
  }

  #announce(place: Place, reply: Reply): void {
    this.#outbox.request(() => ({ type: "presence", ...place.where, data: place.own ?? null }), reply);
  }

  #load(place: Place, done: Settle<ActorPresence[]>): void {
    this.#outbox.request(() => ({ type: "getPresence", ...place.where, watch: this.#places.has(keyOf(place.where)) }), {
      resolve: (frame) => {
        const list = frame?.type === "presenceList" ? frame.data : [];
        place.roster.load(list);
        done.resolve(list);
      },
      reject: done.reject,
    });
  }

  #follow(where: Where): Place {
    const known = where.roomId === undefined || this.#places.has(keyOf(where));
    const place = this.#place(where);
    if (!known) this.#load(place, this.#outbox.background);
    return place;
  }

  #place(where: Where): Place {
    let place = this.#places.get(keyOf(where));
    if (place) return place;
    const handlers = new Handlers(this.#report);
    const roster = new Roster((event, actor) => {
      if (this.isOwn(actor)) return;
      handlers.call(`presence:${event}`, [actor]);
      this.#events.call(`presence:${event}`, [actor]);
    });
    place = { where, roster, handlers };
    this.#places.set(keyOf(where), place);
    return place;
  }

  #releaseIfUnused({ where, own, handlers }: Place): void {
    if (where.roomId === undefined || own || !handlers.empty) return;
    this.#places.delete(keyOf(where));
    const frame = () => ({ type: "getPresence" as const, ...where, watch: this.#places.has(keyOf(where)) });
    this.#outbox.request(frame, IGNORED);
  }
}

function keyOf({ app, roomId }: Where): string {
  return roomId === undefined ? "" : `${app}/${roomId}`;
}
