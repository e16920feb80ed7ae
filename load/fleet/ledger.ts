import type { Recorder } from "../metrics/recorder.js";
import type { Kind } from "../metrics/series.js";

/** A device, as the ledger knows it. */
export interface Sender {
  /** The highest of its numbers that has arrived. */
  highest: number;
  /** When the fleet last ended its connection on purpose. */
  bouncedAt: number;
}

interface Entry {
  sender: Sender;
  sentAt: number;
  warmup: boolean;
  /** The broker owes a message once it has acknowledged it, or at QoS 0 once it is sent. */
  state: "unanswered" | "owed";
  arrived: boolean;
}

const MOST_OVERDUE = 200_000;

/** Follows each numbered message from its device to the subscriber, and forgets it once its fate is known. */
export class Ledger {
  /** The last number given out. */
  newest = 0;
  private readonly open = new Map<number, Entry>();
  /** Past their time, and remembered so that a late arrival is not taken for a duplicate. */
  private readonly overdue = new Map<number, Entry>();

  constructor(
    private readonly recorder: Pick<Recorder, "add" | "note" | "warming">,
    private readonly acknowledged: boolean,
  ) {}

  /** Whether the fate of every message up to this number is known. */
  isSettled(upTo: number): boolean {
    for (const [number, entry] of this.open) if (!isAbandoned(entry)) return number > upTo;
    return true;
  }

  send(sender: Sender, now: number): number {
    const state = this.acknowledged ? "unanswered" : "owed";
    const entry: Entry = { sender, sentAt: now, warmup: this.recorder.warming, state, arrived: false };
    this.open.set(++this.newest, entry);
    this.record(entry, "counter", "messages_sent", 1);
    if (!this.acknowledged) this.record(entry, "rate", "publish_failed", 0);
    return this.newest;
  }

  answer(number: number, now: number, refusal?: string): void {
    const entry = this.open.get(number);
    if (entry?.state !== "unanswered") return;
    entry.state = "owed";
    this.record(entry, "rate", "publish_failed", refusal ? 1 : 0);
    if (refusal) this.recorder.note("error", `A publish was refused: ${refusal}`);
    else this.record(entry, "trend", "publish_duration", now - entry.sentAt);
    if (refusal || entry.arrived) this.open.delete(number);
  }

  arrive(number: number, now: number): void {
    const entry = this.open.get(number) ?? this.overdue.get(number);
    if (!entry || entry.arrived) {
      this.recorder.add("counter", "messages_duplicated", 1);
      return;
    }
    entry.arrived = true;
    this.record(entry, "counter", "messages_received", 1);
    this.record(entry, "trend", "message_latency", now - entry.sentAt);
    if (number < entry.sender.highest) this.record(entry, "counter", "messages_reordered", 1);
    else entry.sender.highest = number;
    if (this.overdue.delete(number)) {
      this.record(entry, "counter", "messages_late", 1);
      this.record(entry, "counter", missing(entry), -1);
    } else if (entry.state === "owed") this.open.delete(number);
  }

  /** Gives up on all that was sent before this time. */
  expire(before: number): void {
    for (const [number, entry] of this.open) {
      if (entry.sentAt >= before) break;
      this.open.delete(number);
      if (entry.state === "unanswered" && !isAbandoned(entry)) {
        this.record(entry, "rate", "publish_failed", 1);
        this.recorder.note("error", "A publish was not acknowledged in time");
      }
      if (entry.arrived) continue;
      this.record(entry, "counter", missing(entry), 1);
      this.overdue.set(number, entry);
    }
    for (const number of this.overdue.keys()) {
      if (this.overdue.size <= MOST_OVERDUE) break;
      this.overdue.delete(number);
    }
  }

  /** What becomes of a message from the warm-up stays out of the figures too. */
  private record(entry: Entry, kind: Kind, name: string, value: number): void {
    if (entry.warmup === this.recorder.warming) this.recorder.add(kind, name, value);
  }
}

/** The fleet itself closed the connection that the answer would have come on. */
function isAbandoned({ state, sender, sentAt }: Entry): boolean {
  return state === "unanswered" && sender.bouncedAt >= sentAt;
}

function missing({ state }: Entry): string {
  return state === "owed" ? "messages_lost" : "messages_unconfirmed";
}
