import mqtt, { type Packet } from "mqtt-packet";
import type { Delivery } from "../core/connection.js";
import { Refusal } from "../core/refusal.js";
import type { Session } from "../core/session.js";
import { type Admission, Client } from "./client.js";
import type { Link } from "./link.js";
import { MOST_ALIASES, TopicAliases } from "./topic-aliases.js";
import { forbidden, PACKET, REASON, Violation } from "./wire/codes.js";
import { type Connect, parseConnect, RELAY_MARK } from "./wire/connect.js";
import { type Extras, encodeAck, encodePublish, LARGE_PAYLOAD } from "./wire/encode.js";
import type { Frame } from "./wire/framer.js";
import {
  checkFlags,
  type Publish,
  parseAck,
  parseDisconnect,
  parseSubscribe,
  parseUnsubscribe,
} from "./wire/packets.js";
import { NO_PROPERTIES, type Properties } from "./wire/properties.js";
import { Reader } from "./wire/reader.js";

const NEVER = 0xffff_ffff;
const LONGEST_REASON = 1000;
const PINGRESP = Buffer.of(0xd0, 0);
const IN_CONNACK: Record<string, number> = {
  access_denied: REASON.badCredentials,
  too_many_sign_ins: 0x9f,
  invalid_client_id: 0x85,
  shutting_down: 0x88,
  quota_exceeded: REASON.quotaExceeded,
};
const IN_SUBACK: Record<string, number> = {
  not_authorized: REASON.notAuthorized,
  invalid_topic: REASON.topicFilterInvalid,
  unknown_topic: REASON.topicFilterInvalid,
  quota_exceeded: REASON.quotaExceeded,
};
const IN_PUBACK: Record<string, number> = {
  ...IN_SUBACK,
  invalid_topic: REASON.topicNameInvalid,
  unknown_topic: REASON.topicNameInvalid,
  invalid_payload: REASON.payloadFormatInvalid,
};

/** An MQTT 5 client. */
export class Version5 extends Client {
  window = 0;
  /** What it asked for in CONNECT. */
  private wishes: Properties = NO_PROPERTIES;
  private aliases: TopicAliases | undefined = undefined;

  constructor(link: Link) {
    super(link, 5);
  }

  connect(frame: Frame): void {
    const connect = parseConnect(frame);
    const { properties } = connect;
    this.wishes = { ...properties, forwarded: undefined };
    if (properties.forwarded?.includes(RELAY_MARK)) this.relay = this.core.relay;
    if ("authenticationMethod" in properties) {
      const refusal = new Refusal(
        "access_denied",
        "No authentication method is offered",
        "Use the token as the password",
      );
      throw new Violation(REASON.badAuthenticationMethod, refusal);
    }
    this.window = Math.min(properties.receiveMaximum ?? 65_535, this.link.hub.config.limits.inFlight);
    if (properties.topicAliasMaximum) this.aliases = new TopicAliases(properties.topicAliasMaximum);
    this.signIn(connect, seconds(properties.sessionExpiry ?? 0), (admission) => this.welcome(connect, admission));
  }

  handle(frame: Frame): void {
    const { session } = this;
    const type = frame.header >> 4;
    if (!session) return;
    if (type === PACKET.publish) return void this.onPublish(session, this.publishes.parse(frame));
    checkFlags(frame, 5);
    if (type >= PACKET.puback && type <= PACKET.pubcomp) this.onAck(session, type, parseAck(frame, 5));
    else if (type === PACKET.subscribe) this.onSubscribe(session, parseSubscribe(frame, 5));
    else if (type === PACKET.unsubscribe) this.onUnsubscribe(session, parseUnsubscribe(frame, 5));
    else if (type === PACKET.disconnect) this.onDisconnect(session, parseDisconnect(frame));
    else if (type !== PACKET.pingreq) throw forbidden(`a client cannot send packet type ${type} here`);
    else {
      new Reader(frame).finish();
      this.link.outbox.push(PINGRESP);
    }
  }

  send(delivery: Delivery): void {
    const { expiresAt, payload } = delivery.message;
    let extras: Extras | undefined = this.aliases?.offer(delivery.topic);
    if (expiresAt)
      extras = { ...extras, remainingSeconds: Math.max(0, Math.ceil((expiresAt - this.core.clock.now()) / 1000)) };
    const packet = encodePublish(delivery, true, extras);
    const size = packet.length + (payload.length >= LARGE_PAYLOAD ? payload.length : 0);
    if (size > (this.wishes.maximumPacketSize ?? NEVER)) return void this.discard(delivery, size);
    if (extras?.alias) this.aliases?.confirm(delivery.topic, extras.alias);
    this.pushPublish(packet, delivery);
  }

  explain(reasonCode: number, text: string): void {
    if (this.connected) this.reply({ cmd: "disconnect", reasonCode }, 0, text);
    else this.reply({ cmd: "connack", reasonCode, sessionPresent: false }, 0, text);
  }

  protected answer({ qos, id }: Publish, outcome: number | Refusal): void {
    if (qos === 0) return;
    if (typeof outcome === "number") return void this.link.outbox.push(encodeAck(qos === 1 ? 0x40 : 0x50, id), outcome);
    const reasonCode = IN_PUBACK[outcome.code] ?? REASON.implementationSpecific;
    this.reply({ cmd: qos === 1 ? "puback" : "pubrec", messageId: id, reasonCode }, 0, this.problem(outcome));
  }

  private welcome({ clientId, keepAlive }: Connect, admission: Admission): void {
    if (admission instanceof Refusal) {
      this.explain(IN_CONNACK[admission.code] ?? REASON.unspecified, admission.toString());
      this.link.close();
      return;
    }
    const { session, resumed } = admission;
    const {
      limits,
      mqtt: { maxKeepAlive, receiveMaximum },
    } = this.link.hub.config;
    const capped = maxKeepAlive !== undefined && (keepAlive === 0 || keepAlive > maxKeepAlive);
    const properties = {
      receiveMaximum,
      maximumPacketSize: limits.packetBytes,
      topicAliasMaximum: MOST_ALIASES,
      ...(clientId === "" && { assignedClientIdentifier: session.clientId }),
      ...(capped && { serverKeepAlive: maxKeepAlive }),
    };
    this.reply({ cmd: "connack", reasonCode: REASON.success, sessionPresent: resumed, properties }, session.ticket);
    this.begin(capped ? maxKeepAlive : keepAlive);
  }

  private onPublish(session: Session, publish: Publish): void {
    const alias = publish.properties.topicAlias;
    if (alias !== undefined) {
      this.aliases ??= new TopicAliases(0);
      publish.topic = this.aliases.resolve(alias, publish.topic);
    }
    const most = this.link.hub.config.mqtt.receiveMaximum;
    if (publish.qos > 0 && session.receipts.size >= most && !session.receipts.has(String(publish.id))) {
      const reason = `The client has more unfinished publishes than mqtt.receiveMaximum (${most})`;
      throw new Violation(REASON.receiveMaximumExceeded, new Refusal("quota_exceeded", reason, "Send PUBREL sooner"));
    }
    this.publish(publish);
  }

  private onAck(session: Session, type: number, { id, reasonCode }: ReturnType<typeof parseAck>): void {
    const { outbox } = this.link;
    if (type === PACKET.pubrel) {
      const known = session.receipts.delete(String(id));
      const ticket = session.persistent ? this.core.gate.barrier : 0;
      if (known) outbox.push(encodeAck(0x70, id), ticket);
      else this.reply({ cmd: "pubcomp", messageId: id, reasonCode: REASON.idNotFound }, ticket);
    } else if (type === PACKET.pubrec && reasonCode < REASON.unspecified) {
      const ticket = session.received(id);
      if (ticket !== undefined) this.release(id, ticket);
      else this.reply({ cmd: "pubrel", messageId: id, reasonCode: REASON.idNotFound }, 0);
    } else {
      session.acknowledge(id);
    }
  }

  private onSubscribe(session: Session, { id, filters }: ReturnType<typeof parseSubscribe>): void {
    this.whenStorable(() => {
      let first: Refusal | undefined;
      const granted = filters.map((filter) => {
        const refusal = this.subscribe(session, filter);
        first ??= refusal;
        return refusal ? (IN_SUBACK[refusal.code] ?? REASON.implementationSpecific) : filter.options.qos;
      });
      this.reply({ cmd: "suback", messageId: id, granted }, session.ticket, first && this.problem(first));
      this.catchUp();
    });
  }

  private onUnsubscribe(session: Session, { id, keys }: ReturnType<typeof parseUnsubscribe>): void {
    const granted = keys.map((key) =>
      this.core.subscriptions.remove(session, key) ? 0 : REASON.noSubscriptionExisted,
    );
    this.reply({ cmd: "unsuback", messageId: id, granted }, session.ticket);
  }

  private onDisconnect(session: Session, { reasonCode, sessionExpiry }: ReturnType<typeof parseDisconnect>): void {
    if (sessionExpiry && session.expirySeconds === 0)
      throw forbidden("DISCONNECT gives an expiry to a session that had none");
    if (sessionExpiry !== undefined) session.expirySeconds = seconds(sessionExpiry);
    this.link.close(reasonCode === REASON.success);
  }

  /** MQTT-3.1.2-25: a message too large for the client counts as sent. */
  private discard(delivery: Delivery, size: number): void {
    const reason = `A message of ${size} bytes on "${delivery.topic}" is larger than the client's Maximum Packet Size`;
    this.session?.dropped(new Refusal("message_too_large", reason, "Raise that in the client"), 1);
    if (delivery.qos > 0) this.session?.acknowledge(delivery.id);
  }

  private problem(refusal: Refusal): string | undefined {
    return this.wishes.requestProblemInformation === 0 ? undefined : refusal.toString();
  }

  /** MQTT-3.2.2-19 and others: the reason is left out if it would make the packet too large for the client. */
  private reply(packet: Packet, ticket: number, reason?: string): void {
    const encode = (whole: Packet): Buffer => mqtt.generate(whole, { protocolVersion: 5 });
    const most = this.wishes.maximumPacketSize ?? NEVER;
    const reasonString = reason?.slice(0, LONGEST_REASON).replace(/[\p{Cc}\p{Cs}]/gu, "?");
    const explained = reasonString ? encode(Object.assign({ properties: { reasonString } }, packet)) : undefined;
    this.link.outbox.push(explained && explained.length <= most ? explained : encode(packet), ticket);
  }
}

function seconds(expiry: number): number {
  return expiry === NEVER ? Number.POSITIVE_INFINITY : expiry;
}
