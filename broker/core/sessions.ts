import type { Principal } from "../access/principal.js";
import type { CloseReason, Connection } from "./connection.js";
import type { CoreEvents } from "./events.js";
import type { Parts } from "./parts.js";
import { overLimit, Refusal } from "./refusal.js";
import type { Router } from "./router.js";
import { Session, type SessionName, sessionKey } from "./session.js";
import type { GroupSessions } from "./subscriptions.js";
import type { Will, Wills } from "./wills.js";

export interface SessionRequest extends SessionName {
  connection: Connection;
  /** Discards any session of this name, in place of resuming it. */
  fresh: boolean;
  /** How long the session outlives the connection. Above 0, it is kept on disk. */
  expirySeconds: number;
  will?: Will;
}

interface Dependencies extends Parts {
  router: Router;
  wills: Wills;
  events: CoreEvents;
  unsubscribeAll(session: Session): void;
}

/** All sessions, and their life: opened, taken over, detached, expired. */
export class Sessions implements GroupSessions {
  connected = 0;
  stored = 0;
  private readonly byKey = new Map<string, Session>();
  private readonly byActor = new Map<string, Set<Session>>();
  private readonly expiries = new Map<Session, () => void>();
  private stopped = false;

  constructor(
    private readonly parts: Dependencies,
    private lastId: number,
  ) {}

  /** Those of shared groups included. */
  all(): Session[] {
    return [...this.byKey.values()];
  }

  of(actorId: string): Session[] {
    return [...(this.byActor.get(actorId) ?? [])];
  }

  find(name: SessionName): Session | undefined {
    return this.byKey.get(sessionKey(name));
  }

  /**
   * Attaches a connection to its session, taking it from any other. Keep `hasRoom` false until the client has
   * its answer, which waits for `session.ticket`; then call `session.pump()`.
   */
  open(request: SessionRequest): { session: Session; resumed: boolean } | Refusal {
    const { principal, connection, will } = request;
    const earlier = this.find(request);
    const refusal = this.refusalOf(request, earlier);
    if (refusal) {
      const { door, clientId } = request;
      const party = { door, clientId, actorId: principal.id, scope: principal.scope, address: connection.address };
      return this.parts.incidents.record(refusal, party);
    }
    if (earlier) this.disconnect(earlier, "takeover");
    if (earlier && request.fresh) this.end(earlier);
    const session = this.obtain(request);
    const resumed = session === earlier;
    if (earlier && !resumed) session.ticket = earlier.ticket;
    this.cancelExpiry(session);
    session.expirySeconds = request.expirySeconds;
    if (request.expirySeconds > 0) this.persist(session);
    session.attach(connection);
    session.save();
    this.connected++;
    this.parts.wills.set(session.key, will && { ...will, principal });
    for (const group of session.groups ?? []) group.review();
    this.parts.events.emit("attached", session, resumed);
    return { session, resumed };
  }

  /** A door reports that a connection has gone. A client that said goodbye leaves no will. */
  detach(session: Session, connection: Connection, saidGoodbye = false): void {
    if (session.connection !== connection) return;
    session.detach();
    this.connected--;
    if (this.stopped) return;
    if (saidGoodbye) this.parts.wills.set(session.key, undefined);
    for (const group of session.groups ?? []) group.review();
    this.parts.events.emit("detached", session);
    session.leftAt = this.parts.clock.now();
    session.save();
    if (session.expirySeconds === 0) this.end(session);
    else this.parts.wills.trigger(session.key);
    if (!session.ended) this.scheduleExpiry(session);
  }

  /** Hangs up on a session's client, if it has one. */
  disconnect(session: Session, reason: CloseReason): void {
    const { connection } = session;
    if (!connection || session.door === "group") return;
    this.detach(session, connection);
    connection.close(reason);
  }

  /** Ends a session, with all that it is owed. */
  end(session: Session): void {
    this.disconnect(session, "ended");
    if (session.ended) return;
    session.ended = true;
    this.cancelExpiry(session);
    this.byKey.delete(session.key);
    const siblings = this.byActor.get(session.principal.id);
    siblings?.delete(session);
    if (siblings?.size === 0) this.byActor.delete(session.principal.id);
    this.parts.unsubscribeAll(session);
    if (session.backlog) {
      session.backlog.tail.discarded = true;
      this.stored--;
      session.save();
      session.ticket = this.parts.gate.hurry();
    }
    this.parts.wills.fire(session.key);
    if (session.door !== "group") this.parts.events.emit("ended", session);
  }

  obtain(name: SessionName, id?: number): Session {
    const known = this.find(name);
    if (known) return known;
    const session = new Session(id ?? ++this.lastId, name, this.parts);
    this.byKey.set(session.key, session);
    const { principal } = name;
    if (!this.byActor.get(principal.id)?.add(session)) this.byActor.set(principal.id, new Set([session]));
    return session;
  }

  persist(session: Session): void {
    if (session.persistent) return;
    this.adopt(session);
    session.save();
    session.ticket = this.parts.gate.hurry();
    this.parts.router.invalidate();
  }

  /** Counts a session as being on disk, and opens its queue there. */
  adopt(session: Session): void {
    session.openBacklog();
    this.stored++;
  }

  scheduleExpiry(session: Session): void {
    if (session.leftAt === undefined || !Number.isFinite(session.expirySeconds)) return;
    const time = session.leftAt + session.expirySeconds * 1000;
    this.expiries.set(
      session,
      this.parts.clock.at(time, () => this.end(session)),
    );
  }

  /** Closes an actor's connections. With `forGood`, its sessions end too. */
  expel(principal: Principal, forGood: boolean): void {
    for (const session of this.of(principal.id)) {
      this.disconnect(session, "revoked");
      if (forGood) this.end(session);
    }
  }

  /** Hangs up on everyone, and leaves sessions and wills on disk just as a crash would. */
  stop(): void {
    this.stopped = true;
    for (const cancel of this.expiries.values()) cancel();
    for (const session of this.byKey.values()) this.disconnect(session, "shutdown");
  }

  private refusalOf({ clientId, expirySeconds }: SessionRequest, earlier: Session | undefined): Refusal | undefined {
    const { connections, sessions, topicBytes } = this.parts.limits;
    if (this.stopped) return new Refusal("shutting_down", "The hub is stopping", "Connect again when it is back");
    if (Buffer.byteLength(clientId) > topicBytes) {
      return overLimit("The client id's length", "topicBytes", topicBytes, "invalid_client_id");
    }
    if (this.connected >= connections && !earlier?.connection) {
      return overLimit("The number of connections", "connections", connections);
    }
    if (expirySeconds > 0 && this.stored >= sessions && !earlier?.persistent) {
      return overLimit("The number of persistent sessions", "sessions", sessions);
    }
    return undefined;
  }

  private cancelExpiry(session: Session): void {
    this.expiries.get(session)?.();
    this.expiries.delete(session);
  }
}
