import { EventEmitter } from "node:events";
import type { PresenceEvent } from "../../../sdk/protocol/frames.js";
import { Index, keyOf, type Place, type PresenceEntry } from "./places.js";

/** Who is present, as other features see it. Entries are never changed; an update brings a new one. */
export interface PresenceView {
  /** In one scope, or in all. It checks no permission. */
  list(scope?: string): PresenceEntry[];
  on(event: "change", listener: (event: PresenceEvent, entry: PresenceEntry) => void): unknown;
  off(event: "change", listener: (event: PresenceEvent, entry: PresenceEntry) => void): unknown;
}

/** Every connection's presence. It lives in memory only, since it ends with the connection. */
export class Register extends EventEmitter<{ change: [PresenceEvent, PresenceEntry] }> implements PresenceView {
  private readonly all = new Set<PresenceEntry>();
  private readonly byPlace = new Index<PresenceEntry>();

  list(scope?: string): PresenceEntry[] {
    return [...this.all].filter((entry) => scope === undefined || entry.scope === scope);
  }

  /** In the order of their last change, and of every app. */
  at(place: Place): PresenceEntry[] {
    return [...this.byPlace.get(keyOf(place))];
  }

  /** Adds an entry, puts one in place of another, or removes one. */
  replace(earlier: PresenceEntry | undefined, entry: PresenceEntry | undefined): void {
    if (earlier) {
      this.all.delete(earlier);
      this.byPlace.delete(keyOf(earlier), earlier);
    }
    if (entry) {
      this.all.add(entry);
      this.byPlace.add(keyOf(entry), entry);
      this.emit("change", earlier ? "update" : "join", entry);
    } else if (earlier) {
      this.emit("change", "leave", earlier);
    }
  }
}
