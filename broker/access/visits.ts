import type { Feature } from "../feature.js";
import { visitMigrations } from "./schema.js";

/** A device that connects for each reading would otherwise wear the card for the sake of this. */
const PRECISION_MS = 600_000;

export interface Visits {
  lastConnectedAt(actorId: string): number | undefined;
}

/** Remembers when each actor last connected. Across a restart it is right to ten minutes. */
export const visitsFeature: Feature<Visits> = {
  name: "visits",
  traffic: visitMigrations,
  start({ core, access, traffic }) {
    const stored = new Map(traffic.prepare<[], [string, number]>("SELECT * FROM visits").raw().all());
    const latest = new Map(stored);
    core.events.on("attached", ({ principal: { id } }) => {
      const now = Date.now();
      if (!access.actors.principal(id)) return;
      latest.set(id, now);
      if (Math.abs(now - (stored.get(id) ?? 0)) < PRECISION_MS) return;
      stored.set(id, now);
      core.gate.stageLazily("INSERT OR REPLACE INTO visits VALUES (?, ?)", id, now);
    });
    access.on("revoked", ({ id }) => {
      if (access.actors.principal(id) || !latest.delete(id)) return;
      stored.delete(id);
      core.gate.stageLazily("DELETE FROM visits WHERE actor = ?", id);
    });
    return { lastConnectedAt: (actorId) => latest.get(actorId) };
  },
};
