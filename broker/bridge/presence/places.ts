import type { ActorPresence } from "../../../sdk/protocol/frames.js";
import type { Action } from "../../access/permissions.js";
import type { Principal } from "../../access/principal.js";

/** A room of a scope or, without `roomId`, the scope's whole project. NoLag's clients name no `app`. */
export interface Place {
  scope: string;
  roomId?: string;
  app?: string;
}

/** One connection's presence in one place. */
export type PresenceEntry = ActorPresence & Place;

/** Rooms of one name are filed together whatever their app, since it is not always known. */
export function keyOf({ scope, roomId }: Place): string {
  return roomId === undefined ? scope : `${scope}/${roomId}`;
}

export function sameApp(a: string | undefined, b: string | undefined): boolean {
  return a === undefined || b === undefined || a === b;
}

/** Whether an actor may read, or publish to, any topic of a room. The project is open to its whole scope. */
export function hasAccess(principal: Principal, { scope, roomId, app = "+" }: Place, action: Action): boolean {
  if (!principal.presence || (!principal.allScopes && principal.scope !== scope)) return false;
  if (roomId === undefined) return true;
  return principal.permissions.allowsAny(principal.allScopes ? [app, scope, roomId, "#"] : [app, roomId, "#"], action);
}

/** As in its topics, an actor with `allScopes` has the scope in front of a room's name. */
export function viewOf({ scope, ...entry }: PresenceEntry, allScopes: boolean): ActorPresence {
  return allScopes ? { ...entry, scope, roomId: entry.roomId && `${scope}/${entry.roomId}` } : entry;
}

/** Sets of values by key, without empty sets. */
export class Index<Value> {
  private readonly sets = new Map<string, Set<Value>>();

  get(key: string): Iterable<Value> {
    return this.sets.get(key) ?? [];
  }

  add(key: string, value: Value): void {
    if (!this.sets.get(key)?.add(value)) this.sets.set(key, new Set([value]));
  }

  delete(key: string, value: Value): void {
    const set = this.sets.get(key);
    if (set?.delete(value) && set.size === 0) this.sets.delete(key);
  }
}
