import { once } from "node:events";
import { decode, encode } from "@msgpack/msgpack";
import { expect, onTestFinished } from "vitest";
import WebSocket from "ws";
import { NoLag, type NoLagOptions } from "../../sdk/index.js";

/** A bare connection to /ws that shares no code with the SDK. It is cut when the test ends. */
export class FrameClient {
  /** Frames that have come and that `next` has not taken. A heartbeat is `{ type: "heartbeat" }`. */
  readonly inbox = [];
  /** Resolves with the close code. */
  readonly closed: Promise<number>;
  isClosed = false;
  /** The answer to `auth`. */
  welcome;
  private refs = 0;
  private waiting: (() => void)[] = [];

  constructor(readonly socket: WebSocket) {
    const wake = () => this.waiting.splice(0).map((resolve) => resolve());
    socket.on("message", (bytes: Buffer) => {
      this.inbox.push(bytes.length === 0 ? { type: "heartbeat" } : decode(new Uint8Array(bytes)));
      wake();
    });
    socket.on("error", () => {});
    this.closed = new Promise((resolve) => {
      socket.on("close", (code) => {
        this.isClosed = true;
        wake();
        resolve(code);
      });
    });
    onTestFinished(() => socket.terminate());
  }

  /** As NoLag's clients do, it sends nil for a field that is undefined. */
  send(...frames) {
    for (const frame of frames) this.socket.send(frame instanceof Uint8Array ? frame : encode(frame));
  }

  /** Takes the first frame, or the first of some types. Rejects if the connection closes without one. */
  async next(...types: string[]) {
    for (;;) {
      const index = this.inbox.findIndex(({ type }) => types.length === 0 || types.includes(type));
      if (index >= 0) return this.inbox.splice(index, 1)[0];
      if (this.isClosed) throw new Error(`Closed while waiting for ${types}: ${JSON.stringify(this.inbox)}`);
      await new Promise<void>((resolve) => this.waiting.push(resolve));
    }
  }

  /** Gives `subscribed` or the error. */
  subscribe(topic: string, fields = {}) {
    this.send({ type: "subscribe", topic, ...fields });
    return this.next("subscribed", "error");
  }

  /** Gives `published` or the error. */
  publish(topic: string, data: unknown, fields = {}) {
    this.send({ type: "publish", topic, data, msgRef: `ref-${++this.refs}`, ...fields });
    return this.next("published", "error");
  }

  /** Takes the next messages, and acknowledges each. */
  async receive(count = 1) {
    const messages = [];
    while (messages.length < count) {
      const message = await this.next("message");
      if (message.requiresAck) this.send({ type: "ack", msgId: message.msgId });
      messages.push(message);
    }
    return messages;
  }

  /** `receive`, for the data alone. */
  async data(count = 1) {
    return (await this.receive(count)).map(({ data }) => data);
  }

  /** Resolves once the hub has handled all that was sent before, with all other frames that have come. */
  async drain() {
    this.send(new Uint8Array(0));
    await this.next("heartbeat");
    return this.inbox.splice(0);
  }

  /** Says goodbye. */
  close() {
    this.socket.close(1000);
    return this.closed;
  }
}

export async function openFrames(url: string, options: WebSocket.ClientOptions = {}) {
  const client = new FrameClient(new WebSocket(url, options));
  await once(client.socket, "open");
  return client;
}

/** A signed-in bare client. `fields` go into `auth`. */
export async function connectFrames(hub: { wsUrl: string }, token: string, fields = {}) {
  const client = await openFrames(hub.wsUrl);
  client.send({ type: "auth", token, protocolVersion: 2, ...fields });
  client.welcome = await client.next("auth");
  expect(client.welcome.success).toBe(true);
  return client;
}

/** Cuts a bare client's socket without a goodbye, and waits until the hub has noticed. */
export async function dropFrames(hub, client: FrameClient) {
  const { actorTokenId, sessionId } = client.welcome;
  const session = hub.core.sessions.of(actorTokenId).find(({ clientId }) => clientId === sessionId);
  await client.drain();
  client.socket.terminate();
  await expect.poll(() => session.connection === undefined).toBe(true);
}

/** An SDK client that has yet to connect. It is disconnected when the test ends. */
export function sdkClient(hub: { wsUrl: string }, token: string, options: NoLagOptions = {}) {
  const client = NoLag(token, { url: hub.wsUrl, reconnectInterval: 20, ...options });
  onTestFinished(() => client.disconnect());
  return client;
}

export async function connectSdk(hub: { wsUrl: string }, token: string, options: NoLagOptions = {}) {
  const client = sdkClient(hub, token, options);
  await client.connect();
  return client;
}
