import type { Delivery } from "../../core/connection.js";
import { encodingSlot } from "../../core/message.js";
import { PROPERTY } from "./properties.js";

/** What differs between MQTT 5 subscribers of one message. */
export interface Extras {
  remainingSeconds?: number;
  alias?: number;
  /** The client knows the alias already. */
  omitTopic?: boolean;
}

/** Payloads from this size are sent as they are, behind a header of their own, and never copied. */
export const LARGE_PAYLOAD = 64 * 1024;
const SLOTS = { v3: [encodingSlot(), encodingSlot()], v5: [encodingSlot(), encodingSlot()] } as const;

export function encodeAck(header: number, id: number): Buffer {
  const packet = Buffer.allocUnsafe(4);
  packet[0] = header;
  packet[1] = 2;
  packet[2] = id >> 8;
  packet[3] = id;
  return packet;
}

/** A PUBLISH packet; if the payload is large, all of it but that. The usual form is encoded once a message. */
export function encodePublish(delivery: Delivery, v5: boolean, extras?: Extras): Buffer {
  const { message, grant, qos } = delivery;
  const retain =
    grant.past === "retained" || (message.retain && (grant.retainAsPublished === true || grant.past === "replay"));
  const header = 0x30 | (delivery.duplicate ? 8 : 0) | (qos << 1) | (retain ? 1 : 0);
  if (extras || retain || grant.acrossScopes || grant.identifiers) return encode(delivery, header, v5, extras);
  const slot = (v5 ? SLOTS.v5 : SLOTS.v3)[qos === 0 ? 0 : 1];
  const known = message.encoding(slot);
  if (!known) return message.keepEncoding(slot, encode(delivery, header, v5, undefined));
  if (qos === 0) return known;
  const packet = Buffer.allocUnsafe(known.length);
  packet.set(known);
  packet[0] = header;
  let at = 1;
  while ((packet[at++] ?? 0) > 0x7f);
  packet.writeUInt16BE(delivery.id, at + 2 + packet.readUInt16BE(at));
  return packet;
}

function encode(delivery: Delivery, header: number, v5: boolean, extras: Extras | undefined): Buffer {
  const { payload } = delivery.message;
  const topic = extras?.omitTopic ? "" : delivery.topic;
  const topicBytes = Buffer.byteLength(topic);
  const properties = v5 ? encodeProperties(delivery, extras) : undefined;
  const length = 2 + topicBytes + (delivery.qos > 0 ? 2 : 0) + (properties?.length ?? 0) + payload.length;
  const apart = payload.length >= LARGE_PAYLOAD;
  const lengthBytes = length < 0x80 ? 1 : length < 0x4000 ? 2 : length < 0x200000 ? 3 : 4;
  const packet = Buffer.allocUnsafe(1 + lengthBytes + length - (apart ? payload.length : 0));
  packet[0] = header;
  let at = writeVariable(packet, 1, length);
  packet[at++] = topicBytes >> 8;
  packet[at++] = topicBytes;
  // For a short ASCII topic, a loop is quicker than a call into the runtime.
  if (topicBytes === topic.length)
    for (let index = 0; index < topicBytes; index++) packet[at++] = topic.charCodeAt(index);
  else at += packet.write(topic, at);
  if (delivery.qos > 0) {
    packet[at++] = delivery.id >> 8;
    packet[at++] = delivery.id;
  }
  if (properties === NO_PROPERTIES) packet[at] = 0;
  else if (properties) packet.set(properties, at);
  if (!apart) packet.set(payload, at + (properties?.length ?? 0));
  return packet;
}

const NO_PROPERTIES = Buffer.of(0);

function encodeProperties({ message, grant }: Delivery, extras: Extras | undefined): Buffer {
  const { properties } = message;
  const { identifiers } = grant;
  if (!properties && !identifiers && !extras) return NO_PROPERTIES;
  const own = Buffer.allocUnsafe(8 + 5 * (identifiers?.length ?? 0));
  let at = 0;
  if (extras?.remainingSeconds !== undefined) {
    at = own.writeUInt32BE(extras.remainingSeconds, own.writeUInt8(PROPERTY.messageExpiry, at));
  }
  if (extras?.alias) at = own.writeUInt16BE(extras.alias, own.writeUInt8(PROPERTY.topicAlias, at));
  for (const id of identifiers ?? []) at = writeVariable(own, own.writeUInt8(PROPERTY.subscriptionIdentifier, at), id);
  const length = Buffer.allocUnsafe(4);
  const lengthBytes = writeVariable(length, 0, at + (properties?.length ?? 0));
  return Buffer.concat([length.subarray(0, lengthBytes), own.subarray(0, at), ...(properties ? [properties] : [])]);
}

export function writeVariable(buffer: Buffer, start: number, value: number): number {
  let at = start;
  let rest = value;
  for (; rest > 0x7f; rest >>= 7) buffer[at++] = (rest & 0x7f) | 0x80;
  buffer[at] = rest;
  return at + 1;
}
