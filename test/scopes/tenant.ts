import fc from "fast-check";
import type { TestHub } from "../support/hub.js";
import { connectRaw, type RawClient } from "../support/mqtt.js";
import { connectFrames, type FrameClient } from "../support/websocket.js";

/** One thing that a tenant can do. What `run` returns is kept, and has to be the same for every tenant. */
export interface Step {
  name: string;
  run(tenant: Tenant): Promise<unknown>;
}

/** A kind of step, with random arguments. Each feature exports a list of these from a file in this folder. */
export function step<Args>(
  name: string,
  args: fc.Arbitrary<Args>,
  run: (tenant: Tenant, args: Args) => Promise<unknown>,
) {
  return args.map((given): Step => {
    const label = `${name} ${JSON.stringify(given)}`;
    return { name, run: (tenant) => run(tenant, given), [fc.toStringMethod]: () => label } as Step;
  });
}

/** The marks in anything, with the tenant's name taken out. */
function marksIn(value: unknown): string[] {
  return (JSON.stringify(value ?? null).match(/mark-\w+-\d+/g) ?? []).map((mark) => mark.replace(/-\w+-/, " ")).sort();
}

/** One actor, its connections on every door, and all that they have been sent. Only its marks are its own. */
export class Tenant {
  readonly id: string;
  readonly token: string;
  readonly web: FrameClient[] = [];
  readonly mqtt: RawClient[] = [];
  /** Every frame, packet and answer, as text. */
  readonly heard: string[] = [];
  /** What of that would be the same if the tenant were alone on the hub. */
  readonly story: string[] = [];
  private marks = 0;

  constructor(
    readonly hub: TestHub,
    readonly name: string,
    readonly scope: string | undefined,
  ) {
    ({ id: this.id, token: this.token } = hub.actor({ scope, actorType: "server" }));
  }

  /** A payload that shows whose it is. */
  mark(): string {
    return `mark-${this.name}-${++this.marks}`;
  }

  async connect() {
    await Promise.all([0, 1].flatMap((index) => [this.connectWeb(index), this.connectMqtt(index)]));
    return this;
  }

  async connectWeb(index: number, auth = {}) {
    this.web[index] = await connectFrames(this.hub, this.token, auth);
    this.heard.push(JSON.stringify(this.web[index].welcome));
  }

  /** Every tenant uses the same client ids, and the same topic for its wills. */
  async connectMqtt(index: number) {
    const will = { topic: "app/room/status", payload: this.mark(), qos: 1, retain: true };
    this.mqtt[index] = await connectRaw(this.hub, this.token, { version: 4 + index, session: `device-${index}`, will });
  }

  async perform({ name, run }: Step) {
    const result = await run(this);
    this.heard.push(JSON.stringify(result ?? null));
    for (const mark of marksIn(result)) this.story.push(`${name}: ${mark}`);
    await this.settle();
  }

  /** Takes and acknowledges what has come, until no more does. It throws if a connection was closed. */
  async settle() {
    for (let before = -1; before < this.heard.length; ) {
      before = this.heard.length;
      await this.hub.core.gate.stored();
      await Promise.all([
        ...this.web.map((client) => this.takeFrames(client)),
        ...this.mqtt.map((client) => this.takePackets(client)),
      ]);
    }
  }

  private async takeFrames(client: FrameClient) {
    for (const frame of await client.drain()) {
      if (frame.msgId) client.send({ type: "ack", msgId: frame.msgId });
      this.note(frame.topic ?? frame.type, frame);
    }
  }

  private async takePackets(client: RawClient) {
    await client.ping();
    for (const { cmd, topic, payload, qos, messageId } of client.inbox.splice(0)) {
      if (cmd === "publish" && qos > 0) client.send({ cmd: "puback", messageId });
      this.note(topic, `${topic} ${payload}`);
    }
  }

  private note(about: string, content: unknown) {
    this.heard.push(JSON.stringify(content));
    // The patterns' own topics hold random ids.
    if (about.startsWith("agents/")) return;
    for (const mark of marksIn(content)) this.story.push(`${about}: ${mark}`);
  }
}
