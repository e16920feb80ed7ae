// Clients that keep their side of an MQTT session through any number of broken connections, as the specification asks.
import { connect, type Socket } from "node:net";
import mqtt, { type Packet } from "mqtt-packet";

export interface Endpoint {
  port: number;
  token?: string;
}

const WINDOW = 20;

abstract class Persistent {
  connected = false;
  /** Connections on which the broker had forgotten the session. */
  amnesias = 0;
  private known = false;
  private socket: Socket | undefined;

  constructor(
    readonly name: string,
    private readonly version: 4 | 5,
  ) {}

  protected abstract onConnected(): void;
  protected abstract onPacket(packet: Packet): void;

  connect({ port, token }: Endpoint): void {
    this.hangUp();
    const socket = connect({ port, host: "127.0.0.1", noDelay: true });
    const parser = mqtt.parser({ protocolVersion: this.version });
    this.socket = socket;
    socket.on("data", (chunk) => parser.parse(chunk)).on("error", () => {});
    parser.on("packet", (packet) => {
      if (socket !== this.socket) return;
      if (packet.cmd !== "connack") return this.onPacket(packet);
      if (this.known && !packet.sessionPresent) this.amnesias++;
      this.known = this.connected = true;
      this.onConnected();
    });
    const credentials = token ? { username: "crash", password: Buffer.from(token) } : {};
    const session = { clientId: this.name, clean: false, properties: { sessionExpiryInterval: 86_400 } };
    this.send({ cmd: "connect", protocolVersion: this.version, keepalive: 0, ...session, ...credentials });
  }

  hangUp(): void {
    this.socket?.destroy();
    this.socket = undefined;
    this.connected = false;
  }

  protected send(packet: Packet): void {
    this.socket?.write(mqtt.generate(packet, { protocolVersion: this.version }));
  }
}

/** Publishes 0, 1, 2, … to `crash/<name>`. */
export class CountingPublisher extends Persistent {
  sent = 0;
  acknowledged = 0;
  /** Switched off, it only finishes what it has begun. */
  active = true;
  readonly open = new Map<number, { number: number; received: boolean }>();

  constructor(
    name: string,
    version: 4 | 5,
    readonly qos: 1 | 2,
  ) {
    super(name, version);
  }

  protected onConnected(): void {
    for (const [messageId, { number, received }] of this.open) {
      if (received) this.send({ cmd: "pubrel", messageId });
      else this.publish(messageId, number, true);
    }
    this.fill();
  }

  protected onPacket({ cmd, messageId = 0 }: Packet): void {
    const entry = this.open.get(messageId);
    if (!entry) return;
    if (cmd !== "pubcomp") this.acknowledged = Math.max(this.acknowledged, entry.number + 1);
    if (cmd === "pubrec") {
      entry.received = true;
      this.send({ cmd: "pubrel", messageId });
    } else {
      this.open.delete(messageId);
      this.fill();
    }
  }

  private fill(): void {
    // Ids are used again as soon as they may be, which is when a broker is most likely to confuse them.
    for (let id = 1; id <= WINDOW && this.active; id++) {
      if (this.open.has(id)) continue;
      this.open.set(id, { number: this.sent, received: false });
      this.publish(id, this.sent++, false);
    }
  }

  private publish(messageId: number, number: number, dup: boolean): void {
    this.send({
      cmd: "publish",
      topic: `crash/${this.name}`,
      payload: `${number}`,
      qos: this.qos,
      messageId,
      dup,
      retain: false,
    });
  }
}

/** Subscribes to `crash/+` at QoS 2, and checks each publisher's numbers. */
export class CheckingSubscriber extends Persistent {
  subscribed = false;
  /** By publisher: the number that is due next. */
  readonly due = new Map<string, number>();
  skipped = 0;
  reordered = 0;
  repeated = { 1: 0, 2: 0 };
  private readonly missing = new Set<string>();
  private readonly held = new Set<number>();

  protected onConnected(): void {
    if (!this.subscribed) this.send({ cmd: "subscribe", messageId: 1, subscriptions: [{ topic: "crash/+", qos: 2 }] });
  }

  protected onPacket(packet: Packet): void {
    const { messageId = 0 } = packet;
    if (packet.cmd === "suback") this.subscribed = true;
    if (packet.cmd === "pubrel") {
      this.held.delete(messageId);
      this.send({ cmd: "pubcomp", messageId });
    }
    if (packet.cmd !== "publish" || packet.qos === 0) return;
    if (packet.qos === 1 || !this.held.has(messageId))
      this.check(packet.topic.slice("crash/".length), Number(packet.payload), packet.qos);
    if (packet.qos === 2) this.held.add(messageId);
    this.send({ cmd: packet.qos === 1 ? "puback" : "pubrec", messageId });
  }

  private check(publisher: string, number: number, qos: 1 | 2): void {
    const due = this.due.get(publisher) ?? 0;
    for (let gap = due; gap < number; gap++) this.missing.add(`${publisher} ${gap}`);
    if (number >= due) this.due.set(publisher, number + 1);
    else if (this.missing.delete(`${publisher} ${number}`)) this.reordered++;
    else this.repeated[qos]++;
    this.skipped = this.missing.size;
  }
}
