import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import type { Socket } from "node:net";
import type { ClientFrame, HubFrame } from "../../sdk/protocol/frames.js";
import { pack, unpack } from "../../sdk/protocol/msgpack.js";
import type { QoS } from "../../sdk/protocol/topics.js";
import type { RawClient } from "../support/mqtt-workloads.js";

const DATA_KEY = Buffer.from(pack("data"));
const BINARY = 0x82;

/** A client of /ws for QoS 0 and short binary payloads, as cheap as the one that measures MQTT. */
export class RawWebSocket implements RawClient {
  readonly version = 4;
  onMessage: RawClient["onMessage"] = () => {};
  onPuback: () => void = () => {};
  onRead: () => void = () => {};
  private rest: Buffer | undefined;
  private onReply: ((frame: HubFrame) => void) | undefined;
  /** A payload ends its frame, and all of a run's have one length. */
  private payloadBytes: number | undefined;

  private constructor(readonly socket: Socket) {
    socket.on("data", (chunk) => this.read(chunk)).on("error", () => {});
  }

  static async connect(port: number, token: string): Promise<RawWebSocket> {
    const headers = {
      connection: "upgrade",
      upgrade: "websocket",
      "sec-websocket-version": "13",
      "sec-websocket-key": randomBytes(16).toString("base64"),
    };
    const [, socket] = await once(request({ host: "127.0.0.1", port, path: "/ws", headers }).end(), "upgrade");
    const client = new RawWebSocket(socket.setNoDelay(true));
    await client.ask({ type: "auth", token });
    return client;
  }

  async subscribe(topics: string[], qos: QoS): Promise<void> {
    for (const topic of topics) await this.ask({ type: "subscribe", topic, qos });
  }

  packet(topic: string, data: Buffer, qos: QoS): Buffer {
    return framed({ type: "publish", topic, qos, data });
  }

  /** With a goodbye, so that no session stays behind to slow the next run. */
  close(): void {
    this.socket.end(Buffer.of(0x88, 0x80, 0, 0, 0, 0));
  }

  private async ask(frame: ClientFrame): Promise<void> {
    this.socket.write(framed(frame));
    const reply = await new Promise<HubFrame>((resolve) => {
      this.onReply = resolve;
    });
    this.onReply = undefined;
    if ("error" in reply) throw new Error(`The hub refused ${frame.type}: ${reply.hint}`);
  }

  private read(chunk: Buffer): void {
    const buffer = this.rest ? Buffer.concat([this.rest, chunk]) : chunk;
    let at = 0;
    while (at + 4 <= buffer.length) {
      const short = buffer[at + 1] ?? 0;
      const body = at + (short < 126 ? 2 : 4);
      const end = body + (short < 126 ? short : buffer.readUInt16BE(at + 2));
      if (end > buffer.length) break;
      if (buffer[at] === BINARY) this.take(buffer, body, end);
      at = end;
    }
    this.rest = at < buffer.length ? buffer.subarray(at) : undefined;
    this.onRead();
  }

  private take(buffer: Buffer, body: number, end: number): void {
    if (this.onReply) {
      this.onReply(unpack(buffer.subarray(body, end)) as HubFrame);
      return;
    }
    this.payloadBytes ??= end - (buffer.indexOf(DATA_KEY, body) + DATA_KEY.length + 2);
    this.onMessage(buffer, end - this.payloadBytes, end);
  }
}

/** The mask is zero, so that a workload can number its messages in place. */
function framed(frame: ClientFrame): Buffer {
  const body = pack(frame);
  const length = body.length < 126 ? [0x80 | body.length] : [0x80 | 126, body.length >> 8, body.length];
  return Buffer.concat([Buffer.of(BINARY, ...length, 0, 0, 0, 0), body]);
}
