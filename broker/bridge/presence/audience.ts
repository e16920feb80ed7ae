import type { PresenceEvent } from "../../../sdk/protocol/frames.js";
import { type Member, notesOf } from "../member.js";
import { encodeFrame } from "../wire/framing.js";
import { hasAccess, Index, keyOf, type Place, type PresenceEntry, sameApp, viewOf } from "./places.js";
import type { Register } from "./register.js";

/** No scope's slug can spell it. */
const EVERY_SCOPE = "*";

/** Who hears of which presence: all in a scope of the project's, followers of a room's, lobbies of every room's. */
export class Audience {
  /** When the hub stops, telling each client of every other that leaves would cost their number squared. */
  muted = false;
  private readonly connected = new Index<Member>();
  private readonly inLobbies = new Index<Member>();
  private readonly followers = new Index<Member>();
  /** For each member and room, its reasons to follow that, each with the app that it means. */
  private readonly reasons = new Map<Member, Map<string, Map<string, string | undefined>>>();

  constructor(private readonly register: Register) {
    register.on("change", (event, entry) => this.tell(event, entry));
  }

  add(member: Member): void {
    this.connected.add(homeOf(member), member);
    this.reviewLobbies(member);
  }

  remove(member: Member): void {
    this.connected.delete(homeOf(member), member);
    this.inLobbies.delete(homeOf(member), member);
    for (const room of this.reasons.get(member)?.keys() ?? []) this.followers.delete(room, member);
    this.reasons.delete(member);
  }

  reviewLobbies(member: Member): void {
    if (notesOf(member.session).lobbies?.length) this.inLobbies.add(homeOf(member), member);
    else this.inLobbies.delete(homeOf(member), member);
  }

  follow(member: Member, place: Place, reason: string): void {
    const room = keyOf(place);
    const rooms = this.reasons.get(member) ?? new Map();
    this.reasons.set(member, rooms.set(room, (rooms.get(room) ?? new Map()).set(reason, place.app)));
    this.followers.add(room, member);
  }

  unfollow(member: Member, place: Place, reason: string): void {
    const room = keyOf(place);
    const rooms = this.reasons.get(member);
    const reasons = rooms?.get(room);
    if (!reasons?.delete(reason) || reasons.size > 0) return;
    rooms?.delete(room);
    this.followers.delete(room, member);
  }

  private tell(event: PresenceEvent, entry: PresenceEntry): void {
    if (this.muted) return;
    // NoLag's clients keep one entry for each actor, so to them it has not left while another connection stays.
    const staying =
      event === "leave"
        ? this.register.at(entry).filter(({ actorTokenId }) => actorTokenId === entry.actorTokenId)
        : [];
    const isNews = (member: Member, sees: (other: PresenceEntry) => boolean): boolean =>
      sees(entry) && (member.extended || !staying.some(sees));
    const frames = new Frames(event, entry);
    const inRoom = entry.roomId !== undefined;
    for (const member of inRoom ? this.followers.get(keyOf(entry)) : within(this.connected, entry.scope)) {
      if (!member.extended && member.connectionId === entry.connectionId) continue;
      if (isNews(member, (other) => this.follows(member, other))) member.link.pushUnasked(frames.presence(member));
    }
    for (const member of inRoom ? within(this.inLobbies, entry.scope) : []) {
      if (!isNews(member, (other) => hasAccess(member.principal, other, "subscribe"))) continue;
      for (const lobbyId of notesOf(member.session).lobbies ?? [])
        member.link.pushUnasked(frames.lobby(member, lobbyId));
    }
  }

  private follows(member: Member, entry: PresenceEntry): boolean {
    if (entry.roomId === undefined) return member.principal.presence;
    const apps = [...(this.reasons.get(member)?.get(keyOf(entry))?.values() ?? [])];
    return apps.some((app) => sameApp(app, entry.app)) && hasAccess(member.principal, entry, "subscribe");
  }
}

/** The frames that tell of one change, each encoded once. */
class Frames {
  private readonly made = new Map<string, Buffer>();

  constructor(
    private readonly event: PresenceEvent,
    private readonly entry: PresenceEntry,
  ) {}

  presence({ principal: { allScopes } }: Member): Buffer {
    return this.once(allScopes ? "across" : "own", () => {
      const data = viewOf(this.entry, allScopes);
      return encodeFrame({ type: "presence", event: this.event, roomId: data.roomId, app: data.app, data });
    });
  }

  lobby({ principal: { allScopes }, extended }: Member, lobbyId: string): Buffer {
    return this.once(`${allScopes} ${extended} ${lobbyId}`, () => {
      const view = viewOf(this.entry, allScopes);
      const { roomId = "", actorTokenId: actorId, presence: data } = view;
      const connection = extended ? view : undefined;
      return encodeFrame({ type: "lobbyPresence", event: this.event, lobbyId, roomId, actorId, data, connection });
    });
  }

  private once(key: string, make: () => Buffer): Buffer {
    const frame = this.made.get(key) ?? make();
    this.made.set(key, frame);
    return frame;
  }
}

function homeOf({ principal }: Member): string {
  return principal.allScopes ? EVERY_SCOPE : principal.scope;
}

function within(index: Index<Member>, scope: string): Member[] {
  return [...index.get(scope), ...index.get(EVERY_SCOPE)];
}
