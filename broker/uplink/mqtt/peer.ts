import type { Duplex } from "node:stream";
import mqtt, { type IConnackPacket, type Packet } from "mqtt-packet";
import { PACKET, REASON } from "../../mqtt/wire/codes.js";
import { encodeAck } from "../../mqtt/wire/encode.js";
import { Framer } from "../../mqtt/wire/framer.js";
import { PublishParser } from "../../mqtt/wire/packets.js";
import { type Host, HungUp, type Parcel, type Peer } from "../peer.js";
import { encodeConnect, encodeParcel, KEEP_ALIVE_SECONDS, reasonOf } from "./packets.js";

const CONNACK = 2;
const LARGEST_PACKET = 268_435_460;
const MOST_UNWRITTEN = 1024 * 1024;
const PINGREQ = Buffer.of(0xc0, 0);
/** Reasons to disconnect that no message is to blame for: busy, stopping, silent, taken over, too fast, told to. */
const BLAMELESS = [0x89, 0x8b, 0x8d, 0x8e, 0x96, 0x98];

export class WrongVersion extends Error {}

/** An MQTT client that keeps nothing: the core has the queue, and PUBACK waits for the disk. */
export class MqttPeer implements Peer {
  readonly protocol: string;
  window = 0;
  private offers: NonNullable<IConnackPacket["properties"]> = {};
  private readonly framer = new Framer();
  private readonly publishes: PublishParser;
  private readonly parser: mqtt.Parser;
  private unwritten: Buffer[] = [];
  private unwrittenBytes = 0;
  private unanswered = 0;
  private silentPings = 0;
  /** Acknowledgements leave in order, so none goes before this commit. */
  private ticket = 0;
  private asked: string[] = [];
  private opening: { resolve(peer: MqttPeer): void; reject(error: unknown): void } | undefined;

  private constructor(
    private readonly socket: Duplex,
    private readonly version: 4 | 5,
    private readonly host: Host,
  ) {
    this.protocol = version === 5 ? "MQTT 5" : "MQTT 3.1.1";
    this.publishes = new PublishParser(version);
    this.parser = mqtt.parser({ protocolVersion: version });
    this.parser.on("packet", (packet) => this.handle(packet)).on("error", (error) => this.fail(error));
    const hungUp = (): void => this.fail(new HungUp("The connection was closed"));
    socket.on("data", (chunk: Buffer) => this.read(chunk)).on("drain", host.pump);
    socket.on("end", hungUp).on("close", hungUp);
    socket.on("error", (error) => (/ECONNRESET|EPIPE/.test(error.message) ? hungUp() : this.fail(error)));
  }

  static open(socket: Duplex, version: 4 | 5, host: Host): Promise<MqttPeer> {
    return new Promise((resolve, reject) => {
      new MqttPeer(socket, version, host).opening = { resolve, reject };
      socket.write(encodeConnect(host, version));
    });
  }

  hasRoom(): boolean {
    return !this.socket.destroyed && this.unwrittenBytes + this.socket.writableLength < MOST_UNWRITTEN;
  }

  send(parcel: Parcel, key: number): void {
    const { retainAvailable = true, maximumPacketSize = LARGEST_PACKET } = this.offers;
    const packet = encodeParcel(retainAvailable ? parcel : { ...parcel, retain: false }, key, this.version === 5);
    if (packet.length > maximumPacketSize) {
      this.host.settle(key, `It is larger than the far side's limit of ${maximumPacketSize} bytes`);
      return;
    }
    this.unanswered += parcel.qos;
    this.write(packet);
  }

  private write(packet: Buffer): void {
    this.unwrittenBytes += packet.length;
    if (this.unwritten.push(packet) > 1) return;
    setImmediate(() => {
      const bytes = Buffer.concat(this.unwritten);
      this.unwritten = [];
      this.unwrittenBytes = 0;
      if (!this.socket.destroyed && this.socket.write(bytes)) this.host.pump();
    });
  }

  private read(chunk: Buffer): void {
    const { framer, socket } = this;
    this.silentPings = 0;
    try {
      if (this.opening && framer.unread.length === 0 && (chunk[0] ?? 0) >> 4 !== CONNACK) {
        throw new Error("The answer is not MQTT. Check the scheme and the port");
      }
      framer.push(chunk);
      // MQTT 3 cannot be told a limit, and would send the same packet again for ever.
      while (!socket.destroyed && framer.next(this.version === 5 ? this.host.limits.packetBytes : LARGEST_PACKET)) {
        const { buffer, header, start, body, end } = framer;
        const code = buffer[body + 1];
        if (header >> 4 === PACKET.publish) this.receive();
        else if (header >> 4 === PACKET.puback && end - body === 2) this.settle(buffer.readUInt16BE(body));
        else if (header >> 4 === CONNACK && (code === 1 || code === REASON.unsupportedVersion)) {
          throw new WrongVersion(`The far side does not speak ${this.protocol}. Check the uplink's mqttVersion`);
        } else this.parser.parse(buffer.subarray(start, end));
      }
    } catch (error) {
      this.fail(error);
    }
  }

  private receive(): void {
    const { topic, payload, qos, retain, id, properties } = this.publishes.parse(this.framer);
    if (qos === 2)
      throw new Error("The far side sent QoS 2 to a subscription at QoS 1. Give the uplink a new clientId");
    const { forwarded, messageExpiry: remainingSeconds } = properties;
    const ticket = this.host.receive({ topic, payload, qos, retain, properties: forwarded, remainingSeconds });
    this.ticket = Math.max(this.ticket, ticket);
    if (qos > 0) this.host.afterCommit(this.ticket, () => this.write(encodeAck(0x40, id)));
  }

  private settle(id: number, refusal?: string): void {
    this.unanswered--;
    this.host.settle(id, refusal);
  }

  private handle(packet: Packet): void {
    if (packet.cmd === "connack") this.welcome(packet);
    else if (packet.cmd === "suback") this.granted(packet.granted);
    else if (packet.cmd === "puback" || packet.cmd === "disconnect") {
      const { reasonCode = 0, messageId = 0, properties } = packet;
      const reason = reasonOf(reasonCode, properties?.reasonString);
      if (packet.cmd === "puback") this.settle(messageId, reasonCode >= REASON.unspecified ? reason : undefined);
      else this.fail(BLAMELESS.includes(reasonCode) ? new Error(reason) : new HungUp(reason));
    }
  }

  private welcome({ reasonCode, returnCode, sessionPresent, properties = {} }: IConnackPacket): void {
    const { host } = this;
    const code = reasonCode ?? returnCode ?? 0;
    if (code !== 0) throw new Error(reasonOf(code, properties.reasonString));
    if (properties.maximumQoS === 0) throw new Error("The far side acknowledges nothing. Allow QoS 1 there");
    this.offers = properties;
    this.window = Math.min(properties.receiveMaximum ?? 65_535, host.limits.inFlight);
    host.memo.speaksMqtt5 = this.version === 5;
    const timer = setInterval(() => this.ping(), (properties.serverKeepAlive || KEEP_ALIVE_SECONDS) * 500).unref();
    this.socket.on("close", () => clearInterval(timer));
    this.subscribe(sessionPresent ? (host.memo.subscribed ?? []) : []);
    this.opening?.resolve(this);
    this.opening = undefined;
  }

  /** Subscribing again would bring retained commands again. */
  private subscribe(held: string[]): void {
    const { config, memo, save } = this.host;
    const send = (packet: Packet): void => this.write(mqtt.generate(packet, { protocolVersion: this.version }));
    const unsubscriptions = held.filter((pattern) => !config.in.includes(pattern));
    const options = this.version === 5 ? { nl: true, rap: true, rh: 1 } : {};
    this.asked = config.in.filter((pattern) => !held.includes(pattern));
    const subscriptions = this.asked.map((topic) => ({ topic, qos: 1 as const, ...options }));
    // The core gives these two ids to no message that is on disk.
    if (unsubscriptions.length > 0) send({ cmd: "unsubscribe", messageId: 65_534, unsubscriptions });
    if (subscriptions.length > 0) send({ cmd: "subscribe", messageId: 65_535, subscriptions });
    memo.subscribed = held.filter((pattern) => config.in.includes(pattern));
    save();
  }

  private granted(codes: unknown[]): void {
    for (const [index, pattern] of this.asked.entries()) {
      if (Number(codes[index]) < REASON.unspecified) this.host.memo.subscribed?.push(pattern);
      else this.host.denyIn(pattern);
    }
    this.host.save();
  }

  /** A ping may wait behind a large message on a slow line; while one is unanswered, the outlet keeps the time. */
  private ping(): void {
    if (this.unanswered === 0 && ++this.silentPings > 3) this.fail(new Error("No answer to pings. Check the network"));
    else this.write(PINGREQ);
  }

  private fail(error: unknown): void {
    this.socket.destroy();
    if (this.opening) this.opening.reject(error);
    else this.host.fail(error);
  }
}
