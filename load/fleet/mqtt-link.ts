import mqtt, { type IConnackPacket, type IPublishPacket, type Packet } from "mqtt-packet";
import { type Identity, KEEP_ALIVE_SECONDS, type Link, type LinkEvents, type Target, WINDOW } from "./link.js";
import { openWire, type Wire } from "./wire.js";

const SESSION_SECONDS = 600;
const FAILURE = 0x80;
const BAD_CREDENTIALS = [4, 5, 0x86, 0x87];
const [PUBACK, PUBREC, PUBREL, PUBCOMP] = [0x40, 0x50, 0x62, 0x70];

/** MQTT 3.1.1 or 5, on the bare codec: a full client costs several times as much for each device and message. */
export class MqttLink implements Link {
  window = WINDOW;
  private readonly wire: Wire;
  private readonly numbers = new Map<number, number>();
  private lastId = 0;
  /** The acknowledgements for one read leave in one write. */
  private acks: number[] = [];
  private pinger: NodeJS.Timeout | undefined;
  private reason: string | undefined;

  constructor(
    private readonly target: Target,
    private readonly identity: Identity,
    private readonly events: LinkEvents,
  ) {
    const parser = mqtt.parser({ protocolVersion: target.mqttVersion });
    parser.on("packet", (packet) => this.take(packet));
    parser.on("error", (error) => this.fail(`the answer is not MQTT (${error.message})`));
    this.wire = openWire(target.url, "mqtt", {
      open: () => this.signIn(),
      data: (bytes) => {
        parser.parse(bytes);
        if (this.acks.length > 0) this.wire.write(Buffer.from(this.acks.splice(0)));
      },
      closed: (reason) => {
        clearInterval(this.pinger);
        if (target.qos === 2) identity.unfinished = [...(identity.unfinished ?? []), ...this.numbers.keys()];
        events.closed(this.reason ?? reason);
      },
    });
  }

  get bufferedBytes(): number {
    return this.wire.bufferedBytes();
  }

  get endsSessions(): boolean {
    return this.target.mqttVersion === 5;
  }

  publish(number: number, topic: string, payload: string): void {
    const { qos } = this.target;
    do this.lastId = (this.lastId % 65_535) + 1;
    while (this.numbers.has(this.lastId) || this.identity.unfinished?.includes(this.lastId));
    if (qos > 0) this.numbers.set(this.lastId, number);
    this.send({ cmd: "publish", topic, payload, qos, messageId: this.lastId, retain: false, dup: false });
  }

  leave(forGood: boolean): void {
    this.send({ cmd: "disconnect", ...(forGood && { properties: { sessionExpiryInterval: 0 } }) });
    this.wire.end();
  }

  cut(): void {
    this.wire.cut();
  }

  private signIn(): void {
    const { mqttVersion, username, password } = this.target;
    const { clientId, persistent } = this.identity;
    this.send({
      cmd: "connect",
      protocolVersion: mqttVersion,
      clientId,
      clean: !persistent,
      keepalive: KEEP_ALIVE_SECONDS,
      username: username ?? (password && "nolag-load"),
      password: password ? Buffer.from(password) : undefined,
      properties: persistent ? { sessionExpiryInterval: SESSION_SECONDS } : undefined,
    });
  }

  private take(packet: Packet): void {
    const id = packet.messageId ?? 0;
    switch (packet.cmd) {
      case "publish":
        this.receive(packet, id);
        break;
      case "puback":
      case "pubrec":
      case "pubcomp":
        if ((packet.reasonCode ?? 0) >= FAILURE) this.answer(id, explain(packet.reasonCode, packet.properties));
        else if (packet.cmd === "pubrec") this.acknowledge(PUBREL, id);
        else this.answer(id);
        break;
      case "pubrel":
        this.identity.taken?.delete(id);
        this.acknowledge(PUBCOMP, id);
        break;
      case "connack":
        this.welcome(packet);
        break;
      case "suback":
        if (Number(packet.granted[0]) < FAILURE) this.events.ready();
        else this.fail("the broker refused the subscription; allow the topic, or choose another with --topic");
        break;
      case "disconnect":
        this.fail(`the broker disconnected it with ${explain(packet.reasonCode, packet.properties)}`);
    }
  }

  private welcome({ returnCode, reasonCode, sessionPresent, properties }: IConnackPacket): void {
    const code = reasonCode ?? returnCode ?? 0;
    if (code !== 0) {
      const remedy = BAD_CREDENTIALS.includes(code) ? "; check --token, or --username and --password" : "";
      this.fail(`the broker refused the sign-in with ${explain(code, properties)}${remedy}`);
      return;
    }
    this.window = Math.min(WINDOW, properties?.receiveMaximum ?? WINDOW);
    const seconds = properties?.serverKeepAlive || KEEP_ALIVE_SECONDS;
    this.pinger = setInterval(() => this.send({ cmd: "pingreq" }), seconds * 1000);
    if (sessionPresent) {
      // Until an id is released, the broker takes a new message under it for a repeat.
      for (const id of this.identity.unfinished ?? []) this.acknowledge(PUBREL, id);
      this.events.ready();
      return;
    }
    this.identity.taken = this.identity.unfinished = undefined;
    const subscriptions = [{ topic: this.identity.filter, qos: this.target.qos }];
    this.send({ cmd: "subscribe", messageId: 1, subscriptions });
  }

  private receive({ qos, payload }: IPublishPacket, id: number): void {
    if (qos > 0) this.acknowledge(qos === 1 ? PUBACK : PUBREC, id);
    if (qos === 2) {
      this.identity.taken ??= new Set();
      if (this.identity.taken.has(id)) return;
      this.identity.taken.add(id);
    }
    this.events.message(payload.toString());
  }

  private answer(id: number, refusal?: string): void {
    const number = this.numbers.get(id);
    this.numbers.delete(id);
    this.identity.unfinished &&= this.identity.unfinished.filter((each) => each !== id);
    if (number !== undefined) this.events.answered(number, refusal);
  }

  private acknowledge(header: number, id: number): void {
    this.acks.push(header, 2, id >> 8, id & 0xff);
  }

  private send(packet: Packet): void {
    this.wire.write(mqtt.generate(packet, { protocolVersion: this.target.mqttVersion }));
  }

  private fail(reason: string): void {
    this.reason ??= reason;
    this.wire.cut();
  }
}

function explain(code = 0, properties?: { reasonString?: string }): string {
  return `code ${code}${properties?.reasonString ? ` (${properties.reasonString})` : ""}`;
}
