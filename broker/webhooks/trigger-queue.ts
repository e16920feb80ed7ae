import { Refusal } from "../core/refusal.js";
import type { Hub } from "../feature.js";
import type { Call } from "./call.js";

/** How much of a queue is in memory, being sent or waiting to be. */
const HELD_CALLS = 256;
const HELD_BYTES = 2 * 1024 * 1024;
const MOST_DROPPED_AT_ONCE = 1000;

type Row = Omit<Call, "type" | "revived"> & { seq: number; revived: number };

const INSERT = "INSERT INTO webhook_calls VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)";
const RANGE = "app = ? AND seq > ? AND seq <= ?";

export interface QueueParts {
  hub: Hub;
  nextSeq(): number;
  /** Resolves with whether the call is done with, and may leave the disk. */
  process(call: Call): Promise<boolean>;
}

/** One app's trigger calls. All are on disk; the oldest few are in memory too, and the rest follow as those finish. */
export class TriggerQueue {
  private readonly held = { calls: 0, bytes: 0 };
  /** Those after `cursor`, which are only on disk or on their way there. */
  private readonly waiting: { calls: number; bytes: number };
  private cursor = 0;
  private awaitsCommit = false;
  private closed = false;

  constructor(
    private readonly appId: string,
    private readonly parts: QueueParts,
  ) {
    const sql = "SELECT count(*) AS calls, total(bytes) AS bytes FROM webhook_calls WHERE app = ?";
    this.waiting = parts.hub.traffic.prepare<[string], typeof this.held>(sql).get(appId) ?? { calls: 0, bytes: 0 };
  }

  get length(): number {
    return this.held.calls + this.waiting.calls;
  }

  hasRoomFor(bytes: number): boolean {
    const { queueCalls, queueBytes } = this.parts.hub.config.webhooks;
    return this.length < queueCalls && this.held.bytes + this.waiting.bytes + bytes <= queueBytes;
  }

  /**
   * Stages a call. An urgent one commits with the message, and is sent only then. Otherwise nobody was promised
   * anything: it is sent at once and stored lazily, which spares the card a sync for each message.
   */
  add(call: Call, urgent: boolean): void {
    const { gate } = this.parts.hub.core;
    const { id, scope, topic, time, revived, body } = call;
    const seq = this.parts.nextSeq();
    if (!this.hasRoomFor(body.length)) this.dropOldest(body.length);
    gate.stageLazily(INSERT, seq, id, this.appId, scope, topic, time, Number(revived), body.length, body);
    const ticket = urgent ? gate.hurry() : 0;
    if (this.waiting.calls === 0 && this.canHold()) {
      this.hold(seq, call, ticket);
    } else {
      this.waiting.calls++;
      this.waiting.bytes += body.length;
    }
  }

  /** Takes from the disk as many calls as there is room for. */
  fill(): void {
    if (this.closed || this.awaitsCommit || this.waiting.calls === 0 || !this.canHold()) return;
    const { traffic, core } = this.parts.hub;
    const next = traffic.prepare<[string, number], Row>(
      `SELECT seq, id, app AS appId, scope, topic, time, revived, body FROM webhook_calls
       WHERE app = ? AND seq > ? ORDER BY seq LIMIT 1`,
    );
    while (this.waiting.calls > 0 && this.canHold()) {
      const row = next.get(this.appId, this.cursor);
      if (!row) {
        this.awaitsCommit = true;
        core.gate.after(core.gate.hurry(), () => {
          this.awaitsCommit = false;
          this.fill();
        });
        return;
      }
      this.waiting.calls--;
      this.waiting.bytes -= row.body.length;
      this.hold(row.seq, { ...row, type: "trigger", revived: row.revived === 1 }, 0);
    }
  }

  close(): void {
    this.closed = true;
  }

  private canHold(): boolean {
    return this.held.calls < HELD_CALLS && this.held.bytes < HELD_BYTES;
  }

  private hold(seq: number, call: Call, ticket: number): void {
    const { core, log } = this.parts.hub;
    this.cursor = seq;
    this.held.calls++;
    this.held.bytes += call.body.length;
    const run = async (): Promise<void> => {
      await core.gate.stored(ticket);
      if (!(await this.parts.process(call))) return;
      core.gate.stageLazily("DELETE FROM webhook_calls WHERE seq = ?", seq);
      this.held.calls--;
      this.held.bytes -= call.body.length;
      this.fill();
    };
    run().catch((err: unknown) => log.error({ err }, "A webhook call failed inside the hub"));
  }

  /** Frees a hundredth of the queue more than is needed, so that a full one does not do this for each message. */
  private dropOldest(needed: number): void {
    const { traffic, core, config } = this.parts.hub;
    const oldest = traffic.prepare<[string, number, number], { seq: number; bytes: number }>(
      "SELECT seq, bytes FROM webhook_calls WHERE app = ? AND seq > ? ORDER BY seq LIMIT ?",
    );
    const from = this.cursor;
    const least = Math.floor(this.length / 100);
    let dropped = 0;
    for (const { seq, bytes } of oldest.iterate(this.appId, from, MOST_DROPPED_AT_ONCE)) {
      if (dropped >= least && this.hasRoomFor(needed)) break;
      this.cursor = seq;
      this.waiting.calls--;
      this.waiting.bytes -= bytes;
      dropped++;
    }
    if (dropped === 0) return;
    const revived = `SELECT id FROM webhook_calls WHERE ${RANGE} AND revived`;
    for (const sql of [
      `UPDATE dead_letters SET status = 'pending' WHERE id IN (${revived})`,
      `DELETE FROM webhook_calls WHERE ${RANGE}`,
    ]) {
      core.gate.stageLazily(sql, this.appId, from, this.cursor);
    }
    const { queueCalls, queueBytes } = config.webhooks;
    const reason = `The trigger calls of app ${this.appId} are past webhooks.queueCalls (${queueCalls}) or queueBytes (${queueBytes}), so the oldest were dropped`;
    const refusal = new Refusal("webhook_dropped", reason, "Mend the endpoint or make it faster, or raise the limit");
    core.incidents.record(refusal, { door: "webhook", clientId: this.appId }, dropped);
  }
}
