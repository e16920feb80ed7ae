import { EventEmitter } from "node:events";
import type { Logger } from "../../platform/log.js";
import type { Refusal } from "./refusal.js";

/** Whom something happened to, as far as is known. */
export interface Party {
  door?: string;
  actorId?: string;
  scope?: string;
  clientId?: string;
  address?: string;
  topic?: string;
}

export interface Incident extends Party {
  code: string;
  reason: string;
  remedy: string;
  count: number;
  firstAt: number;
  lastAt: number;
}

const KEPT = 200;
const LONGEST_TEXT = 300;
const LOG_PERIOD_MS = 60_000;
const LINES_A_PERIOD = 60;

/** Every refusal and dropped message: counted, listed for the portal, and logged at a limited rate. */
export class Incidents extends EventEmitter<{ recorded: [refusal: Refusal, party: Party] }> {
  /** Totals since the start, by code. */
  readonly counts = new Map<string, number>();
  private readonly latest = new Map<string, Incident>();
  private readonly logged = new Set<string>();
  private periodStart = 0;

  constructor(private readonly log: Logger) {
    super();
  }

  /** The most recent kinds of incident, newest first. Repeats by one client share an entry. */
  get recent(): Incident[] {
    return [...this.latest.values()].sort((a, b) => b.lastAt - a.lastAt);
  }

  record(refusal: Refusal, party: Party, count = 1): Refusal {
    const { code, remedy } = refusal;
    const now = Date.now();
    const clientId = party.clientId?.slice(0, LONGEST_TEXT);
    const key = `${code}\0${party.actorId}\0${clientId}\0${party.address}`;
    const earlier = this.latest.get(key);
    const incident: Incident = {
      ...party,
      clientId,
      topic: party.topic?.slice(0, LONGEST_TEXT),
      code,
      reason: refusal.reason.slice(0, LONGEST_TEXT),
      remedy,
      count: (earlier?.count ?? 0) + count,
      firstAt: earlier?.firstAt ?? now,
      lastAt: now,
    };
    this.counts.set(code, (this.counts.get(code) ?? 0) + count);
    this.latest.delete(key);
    this.latest.set(key, incident);
    if (this.latest.size > KEPT) this.latest.delete(this.latest.keys().next().value ?? "");
    this.logOnce(key, incident);
    this.emit("recorded", refusal, party);
    return refusal;
  }

  private logOnce(key: string, { code, reason, remedy, door, actorId, clientId, address, count }: Incident): void {
    if (performance.now() - this.periodStart > LOG_PERIOD_MS) {
      this.periodStart = performance.now();
      this.logged.clear();
    }
    if (this.logged.has(key) || this.logged.size >= LINES_A_PERIOD) return;
    this.logged.add(key);
    this.log.warn({ code, door, actorId, clientId, address, count }, `${reason}. ${remedy}.`);
  }
}
