import type { QoS } from "../../sdk/protocol/topics.js";

/**
 * How a topic's last level relates to NoLag's filters: it is no filter; it is the filter that the publisher
 * named; or it counts as one if the topic has the shape `app/room/topic/f`, as for every MQTT publish.
 */
export type Filtering = "none" | "named" | "implied";

export interface MessageInit {
  scope: string;
  /** The full name, as MQTT spells it: a named filter is its last level. */
  topic: string;
  filtering?: Filtering;
  /** The bytes that an MQTT subscriber gets. */
  payload: Buffer;
  /** The MessagePack of a WebSocket publisher's `data`, so that it reaches WebSocket clients exactly. */
  packed?: Buffer;
  qos?: QoS;
  retain?: boolean;
  /** The publishing actor's id. */
  from: string;
  timestamp?: number;
  /** On the steady clock; 0 is never. */
  expiresAt?: number;
  /** The MQTT 5 properties that travel with a message, encoded and in their order. */
  properties?: Buffer;
}

let slots = 0;

/** Reserves a place on every message for one of a door's encodings. Call it once, when the module loads. */
export function encodingSlot(): number {
  return slots++;
}

export class Message {
  readonly scope: string;
  readonly topic: string;
  readonly filtering: Filtering;
  payload: Buffer;
  packed: Buffer | undefined;
  readonly qos: QoS;
  readonly retain: boolean;
  readonly from: string;
  readonly timestamp: number;
  readonly expiresAt: number;
  properties: Buffer | undefined;
  /** When it joined a queue on disk, on the steady clock. */
  queuedAt = 0;
  /** The commit that must be on disk before anyone is sent this message. */
  ticket = 0;
  private encodings: (Buffer | undefined)[] | undefined = undefined;

  constructor(init: MessageInit) {
    this.scope = init.scope;
    this.topic = init.topic;
    this.filtering = init.filtering ?? "none";
    this.payload = init.payload;
    this.packed = init.packed;
    this.qos = init.qos ?? 0;
    this.retain = init.retain ?? false;
    this.from = init.from;
    this.timestamp = init.timestamp ?? Date.now();
    this.expiresAt = init.expiresAt ?? 0;
    this.properties = init.properties;
  }

  /** What it counts for against the limits in bytes. */
  get size(): number {
    return this.topic.length + this.payload.length + (this.packed?.length ?? 0) + (this.properties?.length ?? 0);
  }

  encoding(slot: number): Buffer | undefined {
    return this.encodings?.[slot];
  }

  keepEncoding(slot: number, bytes: Buffer): Buffer {
    this.encodings ??= new Array(slots);
    this.encodings[slot] = bytes;
    return bytes;
  }

  /** The same message, or one that differs in some fields. A new `payload` needs a new `packed`, or none. */
  copy(changes?: Partial<MessageInit>): Message {
    return new Message(changes ? { ...this, ...changes } : this);
  }

  /** Its bytes may be a view of a whole socket read. Call this before keeping a message for long. */
  compact(): this {
    this.payload = owned(this.payload);
    this.packed &&= owned(this.packed);
    this.properties &&= owned(this.properties);
    return this;
  }
}

/** The same bytes, in memory that holds nothing else. */
export function owned(bytes: Uint8Array): Buffer {
  if (Buffer.isBuffer(bytes) && bytes.byteLength === bytes.buffer.byteLength) return bytes;
  const copy = Buffer.allocUnsafeSlow(bytes.byteLength);
  copy.set(bytes);
  return copy;
}

/** What a message in memory is reckoned to cost, beyond its `size`. */
export const MESSAGE_OVERHEAD = 768;
