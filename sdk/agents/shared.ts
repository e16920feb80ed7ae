import type { Link } from "./link.js";

/** The key of a room's link. It is not exported from the package, so the link is no part of the public interface. */
export const LINK = Symbol("link");

export interface Linked {
  readonly [LINK]: Link;
}

/** State that all instances of a pattern class share within a room, so that `new Handoff(room)` and `room.handoff` agree. */
export function perRoom<State>(create: (link: Link) => State): (room: Linked) => State {
  const states = new WeakMap<Link, State>();
  return ({ [LINK]: link }) => {
    const state = states.get(link) ?? create(link);
    states.set(link, state);
    return state;
  };
}
