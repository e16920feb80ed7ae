import { once } from "node:events";
import { connect, type Socket } from "node:net";
import mqtt from "mqtt-packet";
import { expect, onTestFinished } from "vitest";

let clients = 0;

/** A bare MQTT connection that sends only what it is told to. It is destroyed when the test ends. */
export class RawClient {
  /** Packets that have come and that `next` has not taken. */
  readonly inbox: mqtt.Packet[] = [];
  readonly closed: Promise<unknown>;
  isClosed = false;
  connack: mqtt.IConnackPacket;
  /** Sees each packet first. If it returns true, the packet stays out of the inbox. */
  intercept?: (packet) => boolean | undefined;
  private lastId = 0;
  private waiting: (() => void)[] = [];

  constructor(
    readonly socket: Socket,
    readonly version: 3 | 4 | 5 = 4,
  ) {
    const parser = mqtt.parser({ protocolVersion: version });
    const wake = () => this.waiting.splice(0).map((resolve) => resolve());
    parser.on("packet", (packet) => {
      if (!this.intercept?.(packet)) this.inbox.push(packet);
      wake();
    });
    socket.setNoDelay(true).on("data", (chunk) => parser.parse(chunk));
    socket.on("error", () => {});
    this.closed = new Promise((resolve) => socket.on("close", resolve)).then(() => {
      this.isClosed = true;
      wake();
    });
    onTestFinished(() => void socket.destroy());
  }

  send(...packets) {
    const encode = (packet) =>
      Buffer.isBuffer(packet) ? packet : mqtt.generate(packet, { protocolVersion: this.version });
    this.socket.write(Buffer.concat(packets.map(encode)));
  }

  /** Takes the first packet, or the first of a kind. Rejects if the connection closes without one. */
  async next(cmd?: string) {
    for (;;) {
      const index = this.inbox.findIndex((packet) => cmd === undefined || packet.cmd === cmd);
      if (index >= 0)
        return this.inbox.splice(index, 1)[0] as mqtt.IPublishPacket & mqtt.IConnackPacket & mqtt.ISubackPacket;
      if (this.isClosed)
        throw new Error(`Closed while waiting for ${cmd ?? "a packet"}: ${JSON.stringify(this.inbox)}`);
      await new Promise<void>((resolve) => this.waiting.push(resolve));
    }
  }

  /** Sends CONNECT, and gives the answer. */
  async signIn(token: string | undefined, fields = {}) {
    const credentials = token === undefined ? {} : { username: "any", password: Buffer.from(token) };
    const protocolId = this.version === 3 ? "MQIsdp" : "MQTT";
    const clientId = `client-${++clients}`;
    this.send({
      cmd: "connect",
      protocolId,
      protocolVersion: this.version,
      clientId,
      clean: true,
      keepalive: 0,
      ...credentials,
      ...fields,
    });
    this.connack = await this.next("connack");
    return this.connack;
  }

  /** Gives SUBACK's code. */
  async subscribe(topic: string, qos = 0, options = {}, properties?) {
    this.send({ cmd: "subscribe", messageId: this.id(), subscriptions: [{ topic, qos, ...options }], properties });
    return (await this.next("suback")).granted[0];
  }

  /** Publishes through the whole handshake, and gives PUBACK or PUBREC. */
  async publish(topic: string, payload: string | Buffer, fields: Partial<mqtt.IPublishPacket> = {}) {
    const { qos = 1 } = fields;
    const messageId = this.id();
    this.send({ cmd: "publish", topic, payload, qos, messageId, ...fields });
    if (qos === 0) return undefined;
    const answer = await this.next(qos === 1 ? "puback" : "pubrec");
    if (qos === 1 || answer.reasonCode >= 0x80) return answer;
    this.send({ cmd: "pubrel", messageId });
    await this.next("pubcomp");
    return answer;
  }

  /** Takes the next messages, acknowledging each, and gives their payloads. */
  async receive(count = 1) {
    const payloads: string[] = [];
    while (payloads.length < count) {
      const { qos, messageId, payload } = await this.next("publish");
      payloads.push(String(payload));
      if (qos > 0) this.send({ cmd: qos === 1 ? "puback" : "pubrec", messageId });
      if (qos === 2) this.send({ cmd: "pubcomp", messageId: (await this.next("pubrel")).messageId });
    }
    return payloads;
  }

  /** Resolves once the hub has handled all that was sent before. */
  async ping() {
    this.send({ cmd: "pingreq" });
    await this.next("pingresp");
  }

  async disconnect(fields = {}) {
    this.send({ cmd: "disconnect", ...fields });
    await this.closed;
  }

  id() {
    this.lastId = (this.lastId % 65_535) + 1;
    return this.lastId;
  }
}

export async function openRaw(port: number, version: 3 | 4 | 5 = 4) {
  const socket = connect(port, "127.0.0.1");
  await once(socket, "connect");
  return new RawClient(socket, version);
}

/** A signed-in client. `session` names a persistent session; other fields go into CONNECT. */
export async function connectRaw(hub: { ports: { mqtt: number } }, token: string | undefined, options = {}) {
  const { version = 4, session, ...fields } = options as { version?: 3 | 4 | 5; session?: string; properties?: object };
  const client = await openRaw(hub.ports.mqtt, version);
  const properties = { sessionExpiryInterval: 3600, ...fields.properties };
  const connack = await client.signIn(
    token,
    session ? { clientId: session, clean: false, ...fields, properties } : fields,
  );
  expect(connack.reasonCode ?? connack.returnCode).toBe(0);
  return client;
}
