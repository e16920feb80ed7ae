import { type Filter, MAX_FILTERS } from "../protocol/filters.js";
import type { RequestFrame } from "../protocol/frames.js";
import { NoLagError } from "./errors.js";
import { byName, type Interest } from "./interest.js";
import type { Outbox, Reply } from "./outbox.js";
import { IGNORED, type Settle } from "./outcome.js";

/** One subscription at the hub, which serves every user who wants its pattern through its group. */
export interface Shared {
  pattern: string;
  levels: string[];
  group: string | undefined;
  users: readonly Interest[];
  /** Counts messages, so that users in one group take turns. */
  turn: number;
}

/** Keeps the hub's subscriptions equal to the sum of what the client's users want. */
export class Subscriptions {
  readonly exact = new Map<string, Shared[]>();
  readonly wild = new Map<string, Shared[]>();
  readonly #outbox: Outbox;
  readonly #actorId: () => string;

  constructor(outbox: Outbox, actorId: () => string) {
    this.#outbox = outbox;
    this.#actorId = actorId;
  }

  /** Adds a user, in place of `previous` if there is one. */
  add(user: Interest, done: Settle<void>, previous?: Interest): void {
    if (previous && previous.group !== user.group) this.remove(previous, IGNORED);
    const shared = this.#find(user) ?? this.#create(user);
    shared.users = [...shared.users.filter((other) => other !== previous), user];
    user.ref = this.#outbox.request(() => this.#frame(shared, user), {
      resolve: () => {
        user.confirmed = true;
        done.resolve();
      },
      reject: (error) => {
        // A refused change leaves the hub with what it had.
        if (previous && previous.group === user.group && previous.confirmed) {
          shared.users = shared.users.map((other) => (other === user ? previous : other));
        }
        this.#forget(user);
        done.reject(error);
      },
    });
  }

  remove(user: Interest, done: Settle<void>): void {
    const shared = this.#forget(user);
    if (!shared) done.resolve();
    // A subscription that outlives a lost socket has to be ended once there is another.
    else this.#outbox.request(() => this.#frame(shared), quietly(done));
  }

  setFilters(user: Interest, filters: readonly Filter[], done: Settle<void>): void {
    const shared = this.#find(user);
    if (!shared?.users.includes(user)) throw notSubscribed(user.pattern);
    const before = user.filters;
    const after = byName(filters, user.pattern);
    user.filters = after;
    // If the user has left by the time this is sent, a new session may not have the subscription yet.
    const frame = (): RequestFrame =>
      shared.users.includes(user)
        ? { type: "setFilters", topic: this.nameOf(shared), filters: unionOfFilters(shared.users) }
        : this.#frame(shared);
    this.#outbox.request(frame, {
      resolve: () => done.resolve(),
      reject: (error) => {
        if (user.filters === after) user.filters = before;
        done.reject(error);
      },
    });
  }

  /** Asks again for each confirmed subscription that the hub does not list, and ends those that nobody wants. */
  restore(listed: readonly string[]): void {
    const unwanted = new Set(listed);
    for (const shared of this.all()) {
      if (unwanted.delete(this.nameOf(shared))) continue;
      for (const user of shared.users.filter(({ confirmed }) => confirmed)) {
        user.ref = this.#outbox.request(() => this.#frame(shared, user), this.#outbox.background);
      }
    }
    for (const topic of unwanted) this.#outbox.request(() => ({ type: "unsubscribe", topic }), IGNORED);
  }

  /** What `subscribe()` holds on a pattern. */
  own(pattern: string): Interest | undefined {
    const users = this.#table(pattern)
      .get(pattern)
      ?.flatMap((shared) => shared.users);
    return users?.find((user) => !user.handler);
  }

  /** Forgets what `subscribe()` holds, without telling the hub. */
  forgetOwn(): void {
    for (const user of this.all().flatMap((shared) => shared.users)) if (!user.handler) this.#forget(user);
  }

  all(): Shared[] {
    return [...this.exact.values(), ...this.wild.values()].flat();
  }

  groupOf({ group }: Shared): string | undefined {
    return group === "" ? this.#actorId() : group;
  }

  /** Naming the group in the topic lets one connection hold a pattern both plainly and through groups. */
  nameOf(shared: Shared): string {
    return shared.group === undefined ? shared.pattern : `$share/${this.groupOf(shared)}/${shared.pattern}`;
  }

  /** The request that makes the hub agree with the present. Only a `newcomer` is sent the past. */
  #frame(shared: Shared, newcomer?: Interest): RequestFrame {
    const topic = this.nameOf(shared);
    const { users } = shared;
    if (users.length === 0) return { type: "unsubscribe", topic };
    const qos = ([2, 1] as const).find((level) => users.some((user) => user.qos === level)) ?? 0;
    const past = newcomer ? { replay: newcomer.options.replay } : { replay: false, retained: false };
    return { type: "subscribe", topic, qos, filters: unionOfFilters(users), ...past };
  }

  #table(pattern: string): Map<string, Shared[]> {
    return /[+#]/.test(pattern) ? this.wild : this.exact;
  }

  #find({ pattern, group }: Interest): Shared | undefined {
    return this.#table(pattern)
      .get(pattern)
      ?.find((shared) => shared.group === group);
  }

  #create({ pattern, group }: Interest): Shared {
    const shared = { pattern, levels: pattern.split("/"), group, users: [], turn: 0 };
    const table = this.#table(pattern);
    table.set(pattern, [...(table.get(pattern) ?? []), shared]);
    return shared;
  }

  /** Returns the subscription that the user had a part in, if any. */
  #forget(user: Interest): Shared | undefined {
    const shared = this.#find(user);
    if (!shared?.users.includes(user)) return undefined;
    shared.users = shared.users.filter((other) => other !== user);
    const table = this.#table(user.pattern);
    const rest = table.get(user.pattern)?.filter(({ users }) => users.length > 0) ?? [];
    if (rest.length > 0) table.set(user.pattern, rest);
    else table.delete(user.pattern);
    return shared;
  }
}

export function notSubscribed(topic: string): NoLagError {
  return new NoLagError("not_subscribed", "subscribe to the topic before changing its filters", { topic });
}

/** For giving something up: if the client has disconnected, that has happened anyway. */
export function quietly(done: Settle<void>): Reply {
  return {
    resolve: () => done.resolve(),
    reject: (error) =>
      error instanceof NoLagError && error.code === "disconnected" ? done.resolve() : done.reject(error),
  };
}

/** Past the hub's limit the client takes everything, and picks for each user by itself. */
function unionOfFilters(users: readonly Interest[]): Filter[] {
  if (users.some(({ filters }) => filters.size === 0)) return [];
  const union = new Map(users.flatMap(({ filters }) => [...filters]));
  return union.size > MAX_FILTERS ? [] : [...union.values()];
}
