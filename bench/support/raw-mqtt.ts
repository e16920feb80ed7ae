import { once } from "node:events";
import { connect, type Socket } from "node:net";
import mqtt, { type Packet } from "mqtt-packet";
import type { QoS } from "../../sdk/protocol/topics.js";

export interface RawOptions {
  version?: 4 | 5;
  /** The client id of a persistent session. */
  session?: string;
  /** For a session whose messages may follow CONNACK at once. */
  onMessage?: RawMqtt["onMessage"];
}

const [CONNACK, PUBLISH, PUBACK, SUBACK, PINGRESP] = [2, 3, 4, 9, 13];
let clients = 0;

/** An MQTT client that costs less than any broker that it measures. It acknowledges QoS 1 by itself. */
export class RawMqtt {
  /** Gets each message's payload as a range of a buffer. */
  onMessage: (buffer: Buffer, start: number, end: number) => void = () => {};
  onPuback: () => void = () => {};
  /** Called after each read from the socket. */
  onRead: () => void = () => {};
  private rest: Buffer | undefined;
  private reply: { type: number; resolve(body: Buffer): void; reject(error: Error): void } | undefined;
  private acks: number[] = [];

  private constructor(
    readonly socket: Socket,
    readonly version: 4 | 5,
  ) {
    socket.on("data", (chunk) => this.read(chunk));
    socket.on("error", () => {}).on("close", () => this.reply?.reject(new Error("The broker closed the connection")));
  }

  static async connect(
    server: { port: number; token?: string },
    { version = 4, session, onMessage }: RawOptions = {},
  ): Promise<RawMqtt> {
    const socket = connect({ port: server.port, host: "127.0.0.1", noDelay: true });
    await once(socket, "connect");
    const client = new RawMqtt(socket, version);
    if (onMessage) client.onMessage = onMessage;
    const connack = await client.ask(CONNACK, {
      cmd: "connect",
      protocolVersion: version,
      clientId: session ?? `bench${process.pid}n${++clients}`,
      clean: session === undefined,
      keepalive: 0,
      properties: session === undefined ? undefined : { sessionExpiryInterval: 3600 },
      ...(server.token && { username: "bench", password: Buffer.from(server.token) }),
    });
    if (connack[1] !== 0) throw new Error(`The broker refused the connection with code ${connack[1]}`);
    return client;
  }

  async subscribe(topics: string[], qos: QoS): Promise<void> {
    const suback = await this.ask(SUBACK, {
      cmd: "subscribe",
      messageId: 1,
      subscriptions: topics.map((topic) => ({ topic, qos })),
    });
    if (suback.subarray(-topics.length).some((code) => code !== qos))
      throw new Error("The broker refused a subscription");
  }

  async ping(): Promise<void> {
    await this.ask(PINGRESP, { cmd: "pingreq" });
  }

  /** A PUBLISH packet, to be written to `socket`. */
  packet(topic: string, payload: Buffer, qos: QoS, retain = false): Buffer {
    return mqtt.generate(
      { cmd: "publish", topic, payload, qos, messageId: 1, retain, dup: false },
      { protocolVersion: this.version },
    );
  }

  close(): void {
    this.socket.destroy();
  }

  private ask(type: number, packet: Packet): Promise<Buffer> {
    this.socket.write(mqtt.generate(packet, { protocolVersion: this.version }));
    return new Promise((resolve, reject) => {
      this.reply = { type, resolve, reject };
    });
  }

  private read(chunk: Buffer): void {
    const buffer = this.rest ? Buffer.concat([this.rest, chunk]) : chunk;
    let at = 0;
    while (at + 1 < buffer.length) {
      let body = at + 1;
      let length = 0;
      for (let shift = 0, byte = 0x80; byte > 0x7f; shift += 7) {
        byte = buffer[body++] ?? 0;
        length |= (byte & 0x7f) << shift;
      }
      if (body + length > buffer.length) break;
      this.take(buffer, buffer[at] ?? 0, body, body + length);
      at = body + length;
    }
    this.rest = at < buffer.length ? buffer.subarray(at) : undefined;
    if (this.acks.length > 0) {
      this.socket.write(Buffer.from(this.acks));
      this.acks = [];
    }
    this.onRead();
  }

  private take(buffer: Buffer, header: number, body: number, end: number): void {
    const type = header >> 4;
    if (type === PUBLISH) {
      let at = body + 2 + (((buffer[body] ?? 0) << 8) | (buffer[body + 1] ?? 0));
      if (header & 6) this.acks.push(PUBACK << 4, 2, buffer[at++] ?? 0, buffer[at++] ?? 0);
      if (this.version === 5) at += 1 + (buffer[at] ?? 0);
      this.onMessage(buffer, at, end);
    } else if (type === PUBACK) this.onPuback();
    else if (type === this.reply?.type) this.reply.resolve(buffer.subarray(body, end));
  }
}
