import type { Db } from "../../platform/sqlite.js";
import type { Principal } from "../access/principal.js";
import { decodeMessages, encodeMessages } from "../store/message-codec.js";
import type { Message } from "./message.js";
import type { Parts } from "./parts.js";
import { Refusal } from "./refusal.js";

export interface Will {
  message: Message;
  /** How long the client has to come back before it is published. */
  delaySeconds: number;
  /** The message's expiry, which counts from its publication. */
  lifetimeSeconds?: number;
}

interface Held extends Will {
  principal: Principal;
  cancel?: () => void;
}

interface Row {
  session_key: string;
  actor: string;
  delay_seconds: number;
  lifetime_seconds: number | null;
  message: Buffer;
}

/** The wills of connected clients, and of those that have left and may yet return. They survive a crash. */
export class Wills {
  private readonly held = new Map<string, Held>();
  private readonly changed = new Set<string>();
  private readonly write = (): void => this.stageChanges();

  constructor(
    private readonly parts: Parts,
    private readonly publish: (principal: Principal, message: Message) => number | Refusal,
  ) {}

  /** After a restart, each will is published once, unless its client is back within the grace. */
  restore(db: Db, principalOf: (actor: string) => Principal | undefined, graceSeconds: number): void {
    for (const row of db.prepare<[], Row>("SELECT * FROM wills").all()) {
      const [message] = decodeMessages(row.message);
      const principal = principalOf(row.actor);
      if (!message || !principal) {
        this.touch(row.session_key);
        continue;
      }
      const lifetimeSeconds = row.lifetime_seconds ?? undefined;
      this.held.set(row.session_key, { message, principal, delaySeconds: row.delay_seconds, lifetimeSeconds });
      this.fireAfter(row.session_key, Math.max(graceSeconds, row.delay_seconds) * 1000);
    }
  }

  /** Gives a session's connection its will, or none. One that was waiting is cancelled. MQTT-3.1.3-9. */
  set(key: string, will: (Will & { principal: Principal }) | undefined): void {
    const earlier = this.held.get(key);
    if (!earlier && !will) return;
    earlier?.cancel?.();
    if (will) this.held.set(key, { ...will, message: will.message.compact() });
    else this.held.delete(key);
    this.touch(key);
  }

  /** The connection was lost. */
  trigger(key: string): void {
    const delay = this.held.get(key)?.delaySeconds;
    if (delay === 0) this.fire(key);
    else if (delay !== undefined) this.fireAfter(key, delay * 1000);
  }

  /** Publishes a will now, in the same commit that removes it. */
  fire(key: string): void {
    const will = this.held.get(key);
    if (!will) return;
    const { message, principal, lifetimeSeconds } = will;
    const expiresAt = lifetimeSeconds === undefined ? 0 : this.parts.clock.now() + lifetimeSeconds * 1000;
    const outcome = this.publish(principal, message.copy({ timestamp: Date.now(), expiresAt }));
    if (outcome instanceof Refusal && outcome.retryMs > 0) this.fireAfter(key, 1000);
    else this.set(key, undefined);
  }

  stop(): void {
    for (const will of this.held.values()) will.cancel?.();
  }

  private fireAfter(key: string, ms: number): void {
    const will = this.held.get(key);
    const { clock } = this.parts;
    will?.cancel?.();
    if (will) will.cancel = clock.at(clock.now() + ms, () => this.fire(key));
  }

  private touch(key: string): void {
    this.changed.add(key);
    this.parts.gate.collect(this.write);
    this.parts.gate.hurry();
  }

  private stageChanges(): void {
    const { gate } = this.parts;
    for (const key of this.changed) {
      const will = this.held.get(key);
      if (!will) {
        gate.stageLazily("DELETE FROM wills WHERE session_key = ?", key);
        continue;
      }
      const row = [key, will.principal.id, will.delaySeconds, will.lifetimeSeconds ?? null];
      gate.stageLazily("INSERT OR REPLACE INTO wills VALUES (?, ?, ?, ?, ?)", ...row, encodeMessages([will.message]));
    }
    this.changed.clear();
  }
}
