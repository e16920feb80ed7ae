import type { Device, DeviceList, DeviceSession, Problem } from "../../sdk/protocol/portal.js";
import type { Principal } from "../access/principal.js";
import type { Visits } from "../access/visits.js";
import type { Incident } from "../core/incidents.js";
import { HUB_DOORS, type Session } from "../core/session.js";
import type { Hub } from "../feature.js";
import { isPortalActor } from "./tickets.js";

const MOST_SHOWN = { devices: 200, sessions: 20, subscriptions: 20 };

/** Each actor with its sessions, and what was refused or dropped. */
export class Devices {
  /** A clean session ends with its connection, and takes along what it knew. */
  private readonly departed = new Map<string, { principal: Principal; lastSeenAt: number; dropped: number }>();

  constructor(
    private readonly hub: Hub,
    private readonly visits: Visits,
  ) {
    hub.core.events.on("ended", (session) => {
      const { principal, lastSeenAt = 0, droppedCount } = session;
      if (!isClient(session) || !principal.active) return;
      const before = this.departed.get(principal.id) ?? { lastSeenAt: 0, dropped: 0 };
      const dropped = before.dropped + droppedCount;
      this.departed.set(principal.id, { principal, lastSeenAt: Math.max(lastSeenAt, before.lastSeenAt), dropped });
    });
    hub.access.on("revoked", ({ id }, forGood) => forGood && this.departed.delete(id));
  }

  list(scope: string, search: string): DeviceList {
    const { access, core } = this.hub;
    const known = [
      ...access.actors.list().flatMap(({ actorTokenId }) => access.actors.principal(actorTokenId) ?? []),
      ...[...core.sessions.all().filter(isClient), ...this.departed.values()].map(({ principal }) => principal),
    ];
    const principals = new Map(known.filter((each) => each.scope === scope).map((each) => [each.id, each]));
    const all = [...principals.values()].map((principal) => this.describe(principal));
    const has = (text: string | null) => text?.toLowerCase().includes(search.toLowerCase());
    const found = all
      .filter(({ name, sessions }) => has(name) || sessions.some((each) => has(each.clientId) || has(each.address)))
      .sort((a, b) => Math.sign(b.connections) - Math.sign(a.connections) || a.name.localeCompare(b.name));
    return {
      total: all.length,
      connected: all.filter(({ connections }) => connections > 0).length,
      matching: found.length,
      devices: found.slice(0, MOST_SHOWN.devices),
      // Whoever fails to sign in has no scope yet.
      problems: this.problems((incident) => (incident.scope ?? scope) === scope),
    };
  }

  problems(chosen: (incident: Incident) => boolean): Problem[] {
    const { access, core } = this.hub;
    return core.incidents.recent.filter(chosen).map((incident) => {
      const { code, reason, remedy, count, lastAt, actorId, clientId, address, topic } = incident;
      const actorName = actorId === undefined ? undefined : access.principal(actorId)?.name;
      return { code, reason, remedy, count, lastAt, actorName, clientId, address, topic };
    });
  }

  private describe({ id, name, actorType, active }: Principal): Device {
    const sessions = this.hub.core.sessions.of(id).filter(isClient);
    const connected = sessions.filter(({ connection }) => connection);
    const departed = this.departed.get(id);
    const earlier = Math.max(departed?.lastSeenAt ?? 0, this.visits.lastConnectedAt(id) ?? 0);
    return {
      actorId: id,
      name,
      kind: this.hub.access.actors.principal(id) ? actorType : "built-in",
      active,
      connections: connected.length,
      lastSeenAt: sessions.reduce((time, { lastSeenAt = 0 }) => Math.max(time, lastSeenAt), earlier) || null,
      queued: sessions.reduce((sum, { queued }) => sum + queued, 0),
      dropped: sessions.reduce((sum, { droppedCount }) => sum + droppedCount, departed?.dropped ?? 0),
      sessionCount: sessions.length,
      sessions: [...new Set([...connected, ...sessions])].slice(0, MOST_SHOWN.sessions).map(describeSession),
    };
  }
}

function isClient({ door, principal }: Session): boolean {
  return !HUB_DOORS.includes(door) && !isPortalActor(principal.id);
}

function describeSession({ clientId, connection, subscriptions, queued, droppedCount }: Session): DeviceSession {
  return {
    clientId,
    connected: connection !== undefined,
    protocol: connection?.protocol ?? null,
    address: connection?.address ?? null,
    subscriptions: [...subscriptions.keys()].slice(0, MOST_SHOWN.subscriptions),
    queued,
    dropped: droppedCount,
  };
}
