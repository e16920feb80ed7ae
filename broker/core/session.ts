import type { Principal } from "../access/principal.js";
import { Backlog } from "./backlog.js";
import { type Connection, Delivery } from "./connection.js";
import type { Group } from "./group.js";
import type { Party } from "./incidents.js";
import type { Message } from "./message.js";
import { Outflow } from "./outflow.js";
import type { Parts } from "./parts.js";
import { Receipts } from "./receipts.js";
import type { Refusal } from "./refusal.js";
import type { Grant, Subscription } from "./subscription.js";

/** The doors whose sessions are the hub's own, and belong to no actor. */
export const HUB_DOORS: readonly string[] = ["group", "uplink"];

export interface SessionName {
  principal: Principal;
  /** `mqtt` and `websocket` are clients; `group` holds a shared group's queue. A feature may add its own. */
  door: string;
  clientId: string;
}

/** A client id is its actor's own, so nobody can take over another's session. */
export function sessionKey({ principal, door, clientId }: SessionName): string {
  return JSON.stringify([principal.scope, principal.id, door, clientId]);
}

/** One client's subscriptions and queue, on whichever door. `Sessions` opens, detaches and ends it. */
export class Session implements SessionName {
  readonly key: string;
  readonly principal: Principal;
  readonly scope: string;
  readonly door: string;
  readonly clientId: string;
  readonly subscriptions = new Map<string, Subscription>();
  /** The shared groups that it is a member of. */
  groups: Set<Group> | undefined = undefined;
  /** Present once the session is on disk. */
  backlog: Backlog | undefined = undefined;
  /** How long it outlives its connection. */
  expirySeconds = 0;
  /** When its client left, on the steady clock; undefined while connected. */
  leftAt: number | undefined = undefined;
  /** When its client last came, by the wall clock; undefined if it has not since the start. */
  connectedAt: number | undefined = undefined;
  /** When its client was last heard, by the wall clock. Doors keep it current. */
  lastSeenAt: number | undefined = undefined;
  droppedCount = 0;
  /** A door's own state, as JSON; call `save` after changing it. */
  extra: unknown = undefined;
  /** The commit that stores its creation and its subscriptions. A reply that reports either waits for it. */
  ticket = 0;
  ended = false;
  private outflow: Outflow | undefined = undefined;
  private knownReceipts: Receipts | undefined = undefined;
  private write: (() => void) | undefined = undefined;

  constructor(
    readonly id: number,
    name: SessionName,
    private readonly parts: Parts,
  ) {
    this.key = sessionKey(name);
    this.principal = name.principal;
    this.scope = name.principal.scope;
    this.door = name.door;
    this.clientId = name.clientId;
  }

  get persistent(): boolean {
    return this.backlog !== undefined;
  }

  get connection(): Connection | undefined {
    return this.outflow?.connection;
  }

  /** Whether a message given to it now would be sent at once. */
  get ready(): boolean {
    return this.outflow?.ready ?? false;
  }

  /** Messages that it is owed and has not acknowledged. */
  get queued(): number {
    return (this.outflow?.held ?? 0) + (this.backlog ? this.backlog.waiting + this.backlog.unacknowledged.size : 0);
  }

  get receipts(): Receipts {
    this.knownReceipts ??= new Receipts(this.parts.gate, () => (this.persistent && !this.ended ? this.id : undefined));
    return this.knownReceipts;
  }

  get party(): Party {
    const { door, scope, clientId } = this;
    return { door, scope, clientId, actorId: this.principal.id, address: this.connection?.address };
  }

  /** Sends what waits, as far as there is room. */
  pump(): void {
    this.outflow?.pump();
  }

  /** The client has taken a delivery for good. Returns it, if the id (with that `serial`) was outstanding. */
  acknowledge(id: number, serial?: number): Delivery | undefined {
    return this.outflow?.acknowledge(id, serial);
  }

  /** The client will not handle a message that a shared group lent it, so another member is to have it. */
  handBack(id: number, serial: number): void {
    this.outflow?.handBack(id, serial);
  }

  /** MQTT's PUBREC. Returns the ticket that PUBREL waits for, or undefined for an unknown id. */
  received(id: number): number | undefined {
    return this.outflow?.received(id);
  }

  /** Sends a message from memory alone. `settle` hears whether the client acknowledged it or went away. */
  offer(message: Message, grant: Grant, settle?: (acknowledged: boolean) => void): void {
    if (this.outflow) this.outflow.offer(new Delivery(message, grant, settle));
    else settle?.(false);
  }

  /** Sends deliveries that are made only as there is room; later messages wait behind them. */
  stream(deliveries: Iterable<Delivery>, heldBytes = 0): void {
    this.outflow?.enqueue({ source: deliveries[Symbol.iterator]() }, heldBytes);
  }

  /** Calls back once all that waits now has been sent, unless the connection ends first. */
  inTurn(callback: () => void): void {
    this.outflow?.enqueue(callback, 0);
  }

  mayRead(delivery: Delivery): boolean {
    const { permissions } = this.principal;
    if (this.door === "group" || (permissions.unrestricted && delivery.message.topic[0] !== "$")) return true;
    return permissions.allows("subscribe", delivery.topic.split("/"));
  }

  dropped(why: Refusal, count: number): void {
    this.droppedCount += count;
    this.parts.counters.dropped += count;
    this.parts.incidents.record(why, this.party, count);
    this.save();
  }

  /** Stores its own row with the next commit, if it is persistent. */
  save(): void {
    if (!this.backlog) return;
    this.write ??= () => this.stageRow();
    this.parts.gate.collect(this.write);
  }

  /** Gives it a queue on disk, or opens the one that it had before a restart. */
  openBacklog(): Backlog {
    this.backlog ??= new Backlog(this.id, this.parts, (why, count) => this.dropped(why, count));
    this.backlog.setConnected(this.outflow !== undefined);
    return this.backlog;
  }

  attach(connection: Connection): void {
    this.backlog?.setConnected(true);
    this.outflow = new Outflow(this, connection, this.parts);
    this.leftAt = undefined;
    this.connectedAt = this.lastSeenAt = Date.now();
  }

  detach(): void {
    const { outflow } = this;
    this.outflow = undefined;
    this.backlog?.setConnected(false);
    outflow?.close();
  }

  private stageRow(): void {
    const { gate } = this.parts;
    gate.stageLazily(
      `INSERT INTO sessions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET
       expiry_seconds = excluded.expiry_seconds, left_at = excluded.left_at, dropped = excluded.dropped, extra = excluded.extra`,
      ...[this.id, this.scope, this.principal.id, this.door, this.clientId],
      Number.isFinite(this.expirySeconds) ? this.expirySeconds : null,
      this.leftAt ?? null,
      this.droppedCount,
      JSON.stringify(this.extra) ?? null,
    );
    // Its row has to exist for this, since a trigger on it removes all else that the session has stored.
    if (this.ended) gate.stageLazily("DELETE FROM sessions WHERE id = ?", this.id);
  }
}
