import type { Logger } from "../../platform/log.js";
import type { UnreadablePayload } from "../../sdk/protocol/dash-rest.js";
import { scoped } from "./storage.js";

const MAX_TOPICS = 200;
const SAMPLE_BYTES = 200;
const LOG_EVERY_MS = 10_000;

/** The latest payloads that gave no reading, by topic. Kept in memory, so that junk does not wear the card. */
export class UnreadableLog {
  total = 0;
  /** Oldest first. */
  private readonly entries = new Map<string, UnreadablePayload>();
  private loggedAt = 0;

  constructor(private readonly log: Logger) {}

  add(where: { scope: string; topic: string; payload: Uint8Array }, source: string, reason: string, now: number): void {
    const { scope, topic, payload } = where;
    const key = scoped(scope, topic);
    const count = (this.entries.get(key)?.count ?? 0) + 1;
    const sample = Buffer.from(payload.subarray(0, SAMPLE_BYTES)).toString();
    this.total++;
    this.entries.delete(key);
    this.entries.set(key, { scope, topic, source, count, reason, sample, lastAt: new Date(now).toISOString() });
    if (this.entries.size > MAX_TOPICS) this.entries.delete(this.entries.keys().next().value ?? "");
    if (count > 1 || Math.abs(now - this.loggedAt) < LOG_EVERY_MS) return;
    this.loggedAt = now;
    this.log.warn({ scope, topic }, `Not charted: ${reason}`);
  }

  list(scope?: string): UnreadablePayload[] {
    return [...this.entries.values()].filter((entry) => scope === undefined || entry.scope === scope).reverse();
  }

  clear(scope?: string): void {
    for (const entry of this.list(scope)) this.entries.delete(scoped(entry.scope, entry.topic));
  }
}
