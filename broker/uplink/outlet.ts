import type { UplinkConfig } from "../../platform/config/uplinks.js";
import type { Connection, Delivery } from "../core/connection.js";
import type { Core } from "../core/core.js";
import type { Message } from "../core/message.js";
import type { Peer } from "./peer.js";
import type { Queue } from "./queue.js";
import { atSite, isDash } from "./site.js";
import { readStamp, withStamp } from "./stamp.js";

/**
 * Nothing more is sent while an answer is this late. A cluster takes longer to elect a leader, so the new one
 * cannot store a later message ahead of one that went down with the old.
 */
const PAUSE_MS = 1500;
const PATIENCE_MS = 15_000;
const SLOWEST_BYTES_A_MS = 1;

interface Parts {
  core: Core;
  config: UplinkConfig;
  queue: Queue;
  origin: string;
  /** Whether a message came down this link. */
  cameDown(message: Message): boolean;
  onSettled(refusal: string | undefined): void;
  onClose(): void;
}

/** The uplink's door: one connection's side of its session. */
export class Outlet implements Connection {
  readonly address = "uplink";
  readonly protocol: string;
  readonly window: number;
  private readonly pending = new Map<number, { delivery: Delivery; sentAt: number }>();
  private answeredAt = 0;
  private paused = false;

  /** With `wary`, one message goes alone, to find out whether it is what the far side hangs up on. */
  constructor(
    private readonly peer: Peer,
    private readonly parts: Parts,
    private wary: boolean,
  ) {
    this.protocol = `${peer.protocol} uplink`;
    this.window = peer.window;
  }

  /** The first delivery that awaits an answer. */
  get oldest(): Delivery | undefined {
    return this.pending.values().next().value?.delivery;
  }

  hasRoom(): boolean {
    return !(this.pending.size > 0 && (this.wary || this.paused)) && this.peer.hasRoom();
  }

  send(delivery: Delivery): void {
    const { core, config, queue, origin, cameDown } = this.parts;
    const { message, id } = delivery;
    const qos = delivery.qos === 0 ? 0 : 1;
    // The queue has a copy of each of dash's messages at QoS 0.
    if (qos === 0 && isDash(message.topic)) return;
    if (cameDown(message)) return void queue.session.acknowledge(id);
    const { topic, payload } = atSite(config.site, message.topic, message.payload);
    const serial = Math.max(0, delivery.serial);
    const before = readStamp(message.properties, message.topic);
    const earlier = before ? [before.origin, ...before.earlier] : [];
    const properties = withStamp(message.properties, topic, { origin, serial, earlier });
    const { retain, expiresAt } = message;
    const remainingSeconds = expiresAt ? Math.max(1, Math.ceil((expiresAt - core.clock.now()) / 1000)) : undefined;
    if (qos > 0) this.pending.set(id, { delivery, sentAt: performance.now() });
    this.peer.send({ topic, payload, qos, retain, properties, remainingSeconds }, id, `${origin}-${serial}`);
  }

  settle(key: number, refusal?: string): void {
    const { queue, onSettled } = this.parts;
    const entry = this.pending.get(key);
    if (!entry) return;
    this.pending.delete(key);
    this.answeredAt = performance.now();
    this.wary = false;
    if (this.paused) this.review();
    if (refusal !== undefined) queue.setAside(entry.delivery.message, refusal);
    onSettled(refusal);
    queue.session.acknowledge(key);
  }

  /** Call it several times a second. Says whether the far side has been silent for too long. */
  review(): boolean {
    const [first] = this.pending.values();
    const now = performance.now();
    this.paused = first !== undefined && now - first.sentAt > PAUSE_MS;
    if (!first) return false;
    const allowed = PATIENCE_MS + first.delivery.message.size / SLOWEST_BYTES_A_MS;
    return now - Math.max(first.sentAt, this.answeredAt) > allowed;
  }

  close(): void {
    this.parts.onClose();
  }
}
