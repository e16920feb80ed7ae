import { type ClientFrame, CloseCode, type HubFrame, PROTOCOL_VERSION } from "../../sdk/protocol/frames.js";
import { pack, unpack } from "../../sdk/protocol/msgpack.js";
import { type Identity, type Link, type LinkEvents, type Target, WINDOW } from "./link.js";
import { openWire, type Wire } from "./wire.js";

const REMEMBERED = 10_000;

/** NoLag's WebSocket protocol. The SDK would hide what is to be counted: it retries, and it drops repeats. */
export class NoLagLink implements Link {
  readonly window = WINDOW;
  readonly endsSessions = true;
  private readonly wire: Wire;
  private acks: string[] = [];
  private reason: string | undefined;

  constructor(
    private readonly target: Target,
    private readonly identity: Identity,
    private readonly events: LinkEvents,
  ) {
    const { sessionId } = identity;
    const auth = { token: target.password ?? "", protocolVersion: PROTOCOL_VERSION, sessionId };
    this.wire = openWire(target.url, undefined, {
      open: () => this.send({ type: "auth", ...auth, reconnect: sessionId !== undefined, extended: true }),
      data: (bytes) => this.read(bytes),
      closed: (reason) => events.closed(this.reason ?? reason),
    });
  }

  get bufferedBytes(): number {
    return this.wire.bufferedBytes();
  }

  publish(number: number, topic: string, data: string): void {
    const { qos } = this.target;
    this.send({ type: "publish", topic, data, qos, msgRef: qos > 0 ? String(number) : undefined });
  }

  leave(forGood: boolean): void {
    const keep = this.identity.persistent && !forGood;
    if (!keep) this.identity.sessionId = undefined;
    this.wire.end(keep ? CloseCode.suspended : CloseCode.normal);
  }

  cut(): void {
    this.wire.cut();
  }

  private read(bytes: Buffer): void {
    if (bytes.length === 0) return;
    try {
      this.take(unpack(bytes) as HubFrame);
    } catch {
      this.fail("the answer is not NoLag's protocol; for MQTT over WebSocket, add --protocol mqtt");
    }
  }

  private take(frame: HubFrame): void {
    if (frame.type === "message") {
      if (frame.msgId && this.acks.push(frame.msgId) === 1) {
        setImmediate(() => this.send({ type: "batchAck", msgIds: this.acks.splice(0) }));
      }
      if (!(frame.qos === 2 && frame.msgId && this.isRepeat(frame.msgId))) this.events.message(String(frame.data));
    } else if (frame.type === "published") this.events.answered(Number(frame.msgRef));
    else if (frame.type === "subscribed") this.events.ready();
    else if (frame.type === "error") {
      const reason = frame.hint ?? frame.error;
      if (frame.msgRef) this.events.answered(Number(frame.msgRef), reason);
      else if (frame.topic === this.identity.filter) this.fail(`the broker refused the subscription: ${reason}`);
    } else if (frame.type === "auth") {
      if (!frame.success) {
        this.fail(`the broker refused the sign-in (${frame.hint ?? frame.error}); check --token`);
        return;
      }
      this.identity.sessionId = frame.sessionId;
      this.send({ type: "subscribe", topic: this.identity.filter, qos: this.target.qos });
    }
  }

  /** At QoS 2 it is the client that drops a message sent again under the same id. */
  private isRepeat(id: string): boolean {
    this.identity.taken ??= new Set();
    const { taken } = this.identity;
    if (taken.has(id)) return true;
    if (taken.size >= 2 * REMEMBERED) this.identity.taken = new Set([...taken].slice(REMEMBERED));
    this.identity.taken.add(id);
    return false;
  }

  private send(frame: ClientFrame): void {
    this.wire.write(pack(frame));
  }

  private fail(reason: string): void {
    this.reason ??= reason;
    this.wire.cut();
  }
}
