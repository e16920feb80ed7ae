// What a client may send after CONNECT. mqtt-packet lets ill-formed UTF-8 and misplaced properties through.
import { patternFault, type QoS } from "../../../sdk/protocol/topics.js";
import type { SubscriptionOptions } from "../../core/subscription.js";
import { forbidden, malformed, PACKET, REASON, Violation } from "./codes.js";
import type { Frame } from "./framer.js";
import { FORWARDED, NO_PROPERTIES, type Properties, readProperties } from "./properties.js";
import { Reader } from "./reader.js";

export interface Publish {
  /** Empty where an alias stands for it. */
  topic: string;
  payload: Buffer;
  qos: QoS;
  retain: boolean;
  id: number;
  properties: Properties;
}

export interface Filter {
  /** As the client spelled it. */
  text: string;
  options: SubscriptionOptions;
  /** MQTT 5: send retained messages 0 always, 1 only to a new subscription, 2 never. */
  retainHandling: number;
}

const IN_PUBLISH = [...FORWARDED, "messageExpiry", "topicAlias", "subscriptionIdentifier"] as const;
const LEVELS: readonly QoS[] = [0, 1, 2];

export function qosOf(bits: number): QoS {
  const qos = LEVELS[bits & 3];
  if (qos === undefined) throw malformed("there is no QoS 3");
  return qos;
}

export function checkTopicName(topic: string): string {
  if (!topic.includes("+") && !topic.includes("#")) return topic;
  throw new Violation(
    REASON.topicNameInvalid,
    `A breach of the protocol: "${topic}" is published to, but holds a wildcard`,
  );
}

/** MQTT-2.1.3-1. Version 3.1 lets a client set DUP when it repeats a packet. */
export function checkFlags({ header }: Frame, version: number): void {
  const type = header >> 4;
  const expected = type === PACKET.pubrel || type === PACKET.subscribe || type === PACKET.unsubscribe ? 2 : 0;
  if ((header & (version === 3 ? 7 : 15)) !== expected) throw malformed(`packet type ${type} has the wrong flags`);
}

/** One for each connection, since most publish to the same topic again and again: that is decoded once. */
export class PublishParser {
  private topic = "";
  /** Whether `topic` is ASCII, and so can be compared with bytes. */
  private plain = true;

  constructor(private readonly version: number) {}

  parse(frame: Frame): Publish {
    const { header, buffer, end } = frame;
    const reader = new Reader(frame);
    const qos = qosOf(header >> 1);
    if (qos === 0 && header & 8) throw malformed("DUP is set at QoS 0");
    const topic = this.readTopic(reader);
    const id = qos > 0 ? reader.packetId() : 0;
    const properties = this.version === 5 ? readProperties(reader, IN_PUBLISH) : NO_PROPERTIES;
    if (properties.subscriptionIdentifier) throw forbidden("a client's PUBLISH has a subscription identifier");
    if (topic === "" && properties.topicAlias === undefined) throw forbidden("PUBLISH has no topic");
    return { topic, payload: buffer.subarray(reader.at, end), qos, retain: (header & 1) === 1, id, properties };
  }

  private readTopic(reader: Reader): string {
    const { topic } = this;
    const length = reader.twoBytes();
    const start = reader.skip(length);
    let same = this.plain && length === topic.length;
    for (let index = length - 1; same && index >= 0; index--)
      same = reader.buffer[start + index] === topic.charCodeAt(index);
    if (same) return topic;
    this.topic = checkTopicName(reader.textFrom(start));
    this.plain = this.topic.length === length;
    return this.topic;
  }
}

/** PUBACK, PUBREC, PUBREL or PUBCOMP. */
export function parseAck(frame: Frame, version: number): { id: number; reasonCode: number } {
  const reader = new Reader(frame);
  const id = reader.packetId();
  const reasonCode = version === 5 && !reader.done ? reader.byte() : REASON.success;
  if (version === 5 && !reader.done) readProperties(reader, ["reasonString", "userProperty"]);
  reader.finish();
  return { id, reasonCode };
}

export function parseSubscribe(frame: Frame, version: number): { id: number; filters: Filter[] } {
  const reader = new Reader(frame);
  const id = reader.packetId();
  const properties = version === 5 ? readProperties(reader, ["subscriptionIdentifier", "userProperty"]) : NO_PROPERTIES;
  const filters: Filter[] = [];
  if (reader.done) throw forbidden("SUBSCRIBE has no topic filter");
  while (!reader.done) {
    const [text, bits] = [readFilter(reader), reader.byte()];
    if (bits & (version === 5 ? 0xc0 : 0xfc)) throw malformed("a subscription has reserved options set");
    if (bits >> 4 === 3) throw forbidden("there is no retain handling 3");
    const options: SubscriptionOptions = { pattern: text, qos: qosOf(bits) };
    if (text.startsWith("$share/")) {
      const [, group = "", ...levels] = text.split("/");
      Object.assign(options, { group, pattern: levels.join("/") });
      if (bits & 4) throw forbidden("a shared subscription has No Local set");
    }
    if (bits & 4) options.noLocal = true;
    if (bits & 8) options.retainAsPublished = true;
    if (properties.subscriptionIdentifier) options.identifier = properties.subscriptionIdentifier;
    filters.push({ text, options, retainHandling: bits >> 4 });
  }
  return { id, filters };
}

export function parseUnsubscribe(frame: Frame, version: number): { id: number; keys: string[] } {
  const reader = new Reader(frame);
  const id = reader.packetId();
  if (version === 5) readProperties(reader, ["userProperty"]);
  const keys: string[] = [];
  if (reader.done) throw forbidden("UNSUBSCRIBE has no topic filter");
  while (!reader.done) keys.push(readFilter(reader));
  return { id, keys };
}

export function parseDisconnect(frame: Frame): { reasonCode: number; sessionExpiry?: number } {
  const reader = new Reader(frame);
  const reasonCode = reader.done ? REASON.success : reader.byte();
  const allowed = ["sessionExpiry", "reasonString", "userProperty", "serverReference"] as const;
  const { sessionExpiry } = reader.done ? NO_PROPERTIES : readProperties(reader, allowed);
  reader.finish();
  return { reasonCode, sessionExpiry };
}

function readFilter(reader: Reader): string {
  const text = reader.text();
  const fault = patternFault(text);
  if (fault) throw malformed(`"${text}" is no topic filter, since ${fault}`);
  return text;
}
