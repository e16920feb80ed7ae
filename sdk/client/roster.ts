import type { ActorPresence, PresenceEvent } from "../protocol/frames.js";

/** Who is in one place: the project, a room or a lobby. */
export class Roster {
  readonly #entries = new Map<string, ActorPresence>();
  readonly #changed: (event: PresenceEvent, actor: ActorPresence) => void;
  #loaded = false;

  constructor(changed: (event: PresenceEvent, actor: ActorPresence) => void) {
    this.#changed = changed;
  }

  list(): ActorPresence[] {
    return [...this.#entries.values()];
  }

  apply(event: PresenceEvent, actor: ActorPresence): void {
    const key = keyOf(actor);
    const known = this.#entries.has(key);
    if (event === "leave") this.#entries.delete(key);
    else this.#entries.set(key, actor);
    if (event !== "leave") this.#changed(known ? "update" : "join", actor);
    else if (known) this.#changed(event, actor);
  }

  /** Takes a whole list. After the first, what differs is announced: it happened while the client was away. */
  load(list: readonly ActorPresence[]): void {
    const fresh = new Map(list.map((actor) => [keyOf(actor), actor]));
    for (const [key, actor] of this.#entries) if (!fresh.has(key)) this.apply("leave", actor);
    for (const [key, actor] of fresh) {
      const same = JSON.stringify(this.#entries.get(key)?.presence) === JSON.stringify(actor.presence);
      if (same || !this.#loaded) this.#entries.set(key, actor);
      else this.apply("update", actor);
    }
    this.#loaded = true;
  }

  clear(): void {
    this.#entries.clear();
    this.#loaded = false;
  }
}

function keyOf({ connectionId, app, roomId }: ActorPresence): string {
  return `${connectionId}/${app ?? ""}/${roomId ?? ""}`;
}
