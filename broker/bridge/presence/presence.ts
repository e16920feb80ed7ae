import type { ActorPresence, PresenceData } from "../../../sdk/protocol/frames.js";
import { Refusal } from "../../core/refusal.js";
import type { Subscription } from "../../core/subscription.js";
import type { Member } from "../member.js";
import { Audience } from "./audience.js";
import { hasAccess, keyOf, type Place, type PresenceEntry, sameApp, viewOf } from "./places.js";
import { Register } from "./register.js";

/** What one connection has to do with one place. */
interface Stay {
  entry?: PresenceEntry;
  watching?: boolean;
}

/** Presence as connections set it, watch it and ask for it. */
export class Presence {
  readonly register = new Register();
  readonly audience = new Audience(this.register);
  private readonly stays = new Map<Member, Map<string, Stay>>();

  connect(member: Member): void {
    this.audience.add(member);
    for (const subscription of member.session.subscriptions.values()) this.subscribed(member, subscription);
  }

  disconnect(member: Member): void {
    const stays = this.stays.get(member)?.values() ?? [];
    this.stays.delete(member);
    this.audience.remove(member);
    for (const { entry } of stays) this.register.replace(entry, undefined);
  }

  /** NoLag's clients follow a room by subscribing to a topic in it. */
  subscribed(member: Member, subscription: Subscription): void {
    const room = member.extended ? undefined : roomOf(subscription);
    if (room) this.audience.follow(member, room, `topic ${subscription.key}`);
  }

  unsubscribed(member: Member, subscription: Subscription): void {
    const room = roomOf(subscription);
    if (room) this.audience.unfollow(member, room, `topic ${subscription.key}`);
  }

  /** With null, the connection leaves the place. */
  set(member: Member, place: Place, presence: PresenceData | null): Refusal | undefined {
    return this.change(member, place, presence !== null, (stay) => {
      const { principal, connectionId } = member;
      const earlier = stay.entry;
      const who = { actorTokenId: principal.id, actorType: principal.actorType, connectionId };
      const app = earlier ? earlier.app : (place.app ?? appOf(member, place));
      stay.entry = presence
        ? { ...who, presence, joinedAt: earlier?.joinedAt ?? Date.now(), ...place, app }
        : undefined;
      if (stay.entry) this.follow(member, place);
      this.register.replace(earlier, stay.entry);
    });
  }

  watch(member: Member, place: Place, watching: boolean): Refusal | undefined {
    return this.change(member, place, watching, (stay) => {
      stay.watching = watching;
      if (watching) this.follow(member, place);
    });
  }

  /** Those in a room or, without `roomId`, in the project. NoLag's clients get each actor's newest entry only. */
  seenBy(member: Member, { scope = member.principal.scope, roomId, app }: Partial<Place>): ActorPresence[] {
    const everywhere = roomId === undefined && member.principal.allScopes;
    const entries = everywhere ? this.register.list() : this.register.at({ scope, roomId });
    const there = entries.filter((entry) => entry.roomId === roomId && sameApp(app, entry.app));
    const seen = visible(member, there);
    return member.extended ? seen : [...new Map(seen.map((entry) => [entry.actorTokenId, entry])).values()];
  }

  /** Those in all the rooms that a member may see. */
  inRoomsSeenBy(member: Member): ActorPresence[] {
    const { allScopes, scope } = member.principal;
    const entries = this.register.list(allScopes ? undefined : scope).filter(({ roomId }) => roomId !== undefined);
    return visible(member, entries);
  }

  private follow(member: Member, place: Place): void {
    if (place.roomId === undefined) return;
    this.audience.follow(member, { ...place, app: place.app ?? appOf(member, place) }, reasonFor(place));
  }

  private change(member: Member, place: Place, adds: boolean, work: (stay: Stay) => void): Refusal | undefined {
    const stays = this.stays.get(member) ?? new Map<string, Stay>();
    const key = `${keyOf(place)}/${place.app ?? ""}`;
    const { rooms } = member.hub.config.websocket;
    if (adds && place.roomId !== undefined && !stays.has(key) && roomCount(stays, member) >= rooms) {
      const reason = `The number of rooms that one connection is in or watches is past websocket.rooms (${rooms})`;
      return new Refusal("quota_exceeded", reason, "Leave some, use a lobby, or raise that setting");
    }
    const stay = stays.get(key) ?? {};
    this.stays.set(member, stays.set(key, stay));
    work(stay);
    if (stay.entry || stay.watching) return undefined;
    stays.delete(key);
    this.audience.unfollow(member, place, reasonFor(place));
    return undefined;
  }
}

function roomCount(stays: Map<string, Stay>, { principal }: Member): number {
  return stays.size - (stays.has(`${principal.scope}/`) ? 1 : 0);
}

function reasonFor({ app = "" }: Place): string {
  return `room ${app}`;
}

function visible({ principal }: Member, entries: readonly PresenceEntry[]): ActorPresence[] {
  return entries
    .filter((entry) => hasAccess(principal, entry, "subscribe"))
    .map((entry) => viewOf(entry, principal.allScopes));
}

/** The one room that a subscription lies in, if it names one. */
function roomOf({ session: { principal }, levels }: Subscription): Place | undefined {
  const [app, scope, roomId, topic] = principal.allScopes ? levels : levels.toSpliced(1, 0, principal.scope);
  if (!scope || !roomId || topic === undefined || /[+#]/.test(scope + roomId)) return undefined;
  return { scope, roomId, app: app === "+" ? undefined : app };
}

/** A client that names no app means the one in whose room of that name it subscribes. */
function appOf({ session }: Member, place: Place): string | undefined {
  if (place.roomId === undefined) return undefined;
  const rooms = [...session.subscriptions.values()].map(roomOf).filter((room) => room && keyOf(room) === keyOf(place));
  const apps = new Set(rooms.map((room) => room?.app));
  return apps.size === 1 ? rooms[0]?.app : undefined;
}
