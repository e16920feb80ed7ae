import { randomBytes } from "node:crypto";
import { UserError } from "../../platform/errors.js";
import type { Recorder } from "../metrics/recorder.js";
import { Client, type ClientEvents, type ClientParts } from "./client.js";
import { Ledger, type Sender } from "./ledger.js";
import type { Target } from "./link.js";
import { Wheel } from "./wheel.js";

export interface FleetSettings {
  target: Target;
  topic: string;
  intervalMs: number;
  payloadBytes: number;
  subscribers: number;
  persistent: boolean;
  /** The percentage of the fleet that reconnects each minute. */
  churn: number;
  timeoutMs: number;
}

interface Device extends Sender {
  client: Client;
  topic: string;
}

const COUNTERS = ["sent", "received", "lost", "duplicated", "reordered"].map((name) => `messages_${name}`);
const UPKEEP_MS = 100;
const RETIRING_AT_ONCE = 200;

const OWN_LIMITS: Record<string, string> = {
  EMFILE: "The load generator ran out of open files, which says nothing about the broker. Raise `ulimit -n`.",
  EADDRNOTAVAIL: "The load generator ran out of local ports. Widen net.ipv4.ip_local_port_range, or add a machine.",
};

/** The simulated devices, and the subscribers that check what becomes of their messages. */
export class Fleet {
  readonly ledger: Ledger;
  online = 0;
  /** The most devices that were connected at once. */
  peak = 0;
  private readonly id = randomBytes(4).toString("hex");
  private readonly devices: Device[] = [];
  private readonly subscribers: Client[] = [];
  private readonly retiring = new Set<Promise<void>>();
  private readonly deviceParts: ClientParts;
  private readonly wheel: Wheel;
  private readonly padding: string;
  private upkeep: NodeJS.Timeout | undefined;
  private made = 0;
  private churnOwed = 0;

  constructor(
    readonly settings: FleetSettings,
    private readonly recorder: Recorder,
  ) {
    this.ledger = new Ledger(recorder, settings.target.qos > 0);
    this.deviceParts = { ...settings, events: this.deviceEvents() };
    this.wheel = new Wheel(settings.intervalMs, this.devices, (index) => this.send(index));
    this.padding = "x".repeat(settings.payloadBytes);
    recorder.probes.set("devices", () => this.online);
  }

  get size(): number {
    return this.devices.length;
  }

  /** Whether every device has connected at least once. */
  get complete(): boolean {
    return this.devices.every(({ client }) => client.hasSession);
  }

  /** Rejects if a subscriber cannot connect, before any device has tried. */
  async start(): Promise<void> {
    await Promise.all(Array.from({ length: this.settings.subscribers }, (_, share) => this.subscribe(share)));
    this.wheel.start();
    this.upkeep = setInterval(() => this.keepUp(), UPKEEP_MS);
    this.keepUp();
  }

  resize(size: number): void {
    while (this.devices.length < size) this.addDevice();
    for (const device of this.devices.splice(size)) {
      device.bouncedAt = performance.now();
      const done: Promise<void> = device.client.retire(true).then(() => void this.retiring.delete(done));
      this.retiring.add(done);
    }
  }

  /** Cuts every connection, and has all of them come back at once. The function counts those still away. */
  storm(): () => number {
    let away = this.devices.filter(({ client }) => client.online);
    for (const device of away) this.bounce(device, "cut", 0);
    return () => {
      away = away.filter(({ client }) => !client.online);
      return away.length;
    };
  }

  stopSending(): void {
    this.wheel.stop();
  }

  async close(): Promise<void> {
    this.wheel.stop();
    clearInterval(this.upkeep);
    this.ledger.expire(Number.POSITIVE_INFINITY);
    const { online } = this;
    this.recorder.probes.set("devices", () => online);
    // In batches, so as not to end with a storm. If a whole batch gets no answer, the rest do not wait for one.
    const clients = [...this.subscribers, ...this.devices.splice(0).map(({ client }) => client)];
    let [patient, left] = [true, 0];
    while (clients.length > 0) {
      const batch: Client[] = clients.splice(0, patient ? RETIRING_AT_ONCE : clients.length);
      const ended: boolean[] = await Promise.all(batch.map((client) => client.retire(patient)));
      left += ended.filter((each) => !each).length;
      patient = ended.includes(true);
    }
    await Promise.all(this.retiring);
    if (left > 0)
      this.recorder.note("warning", `${left} sessions may be left on the broker. Their ids start with load${this.id}.`);
  }

  private subscribe(share: number): Promise<void> {
    const { topic, target } = this.settings;
    const identity = {
      clientId: `load${this.id}s${share}`,
      filter: `${topic}/${this.id}/up${share}/+`,
      persistent: true,
    };
    return new Promise((resolve, reject) => {
      const events: ClientEvents = {
        connected: () => resolve(),
        refused: (_, reason) => reject(unreachable(target.url, reason)),
        disconnected: (_, reason) => reason && this.dropped("A subscriber", reason),
        message: (payload) => {
          const number = Number.parseInt(payload.slice('{"n":'.length), 10);
          if (number > 0) this.ledger.arrive(number, performance.now());
        },
        answered() {},
      };
      const client = new Client(identity, { ...this.settings, events });
      this.subscribers.push(client);
      client.connect();
    });
  }

  private addDevice(): void {
    const { topic, subscribers, persistent } = this.settings;
    const name = `d${this.made++}`;
    const identity = { clientId: `load${this.id}${name}`, filter: `${topic}/${this.id}/down/${name}`, persistent };
    const client = new Client(identity, this.deviceParts);
    this.devices.push({
      client,
      topic: `${topic}/${this.id}/up${this.made % subscribers}/${name}`,
      highest: 0,
      bouncedAt: 0,
    });
    client.connect();
  }

  private deviceEvents(): ClientEvents {
    const { recorder } = this;
    return {
      connected: (_, ms) => {
        this.peak = Math.max(this.peak, ++this.online);
        recorder.add("trend", "connect_duration", ms);
        recorder.add("rate", "connect_failed", 0);
      },
      refused: (_, reason) => {
        recorder.add("rate", "connect_failed", 1);
        recorder.note("error", `A device could not connect: ${reason}`);
        if (OWN_LIMITS[reason]) recorder.note("warning", OWN_LIMITS[reason]);
      },
      disconnected: (_, reason) => {
        this.online--;
        if (reason) this.dropped("A device", reason);
      },
      message() {},
      answered: (number, refusal) => this.ledger.answer(number, performance.now(), refusal),
    };
  }

  private dropped(who: string, reason: string): void {
    this.recorder.add("counter", "connections_lost", 1);
    this.recorder.note("error", `${who} lost its connection: ${reason}`);
  }

  private send(index: number): void {
    const device = this.devices[index];
    if (!device?.client.online) this.recorder.add("counter", "messages_skipped", 1);
    else if (!device.client.hasRoom) {
      this.recorder.add("rate", "publish_failed", 1);
      this.recorder.note("error", "A device could not publish: the broker had not taken its earlier messages");
    } else {
      const number = this.ledger.send(device, performance.now());
      const head = `{"n":${number},"simulated":true,"pad":"`;
      device.client.publish(number, device.topic, `${head}${this.padding.slice(head.length + 2)}"}`);
    }
  }

  private keepUp(): void {
    this.ledger.expire(performance.now() - this.settings.timeoutMs);
    // A counter that stays at zero is a result, also for a threshold.
    for (const name of [...COUNTERS, "connections_lost"]) this.recorder.add("counter", name, 0);
    if (!this.wheel.turning) return;
    this.churnOwed += (this.size * this.settings.churn * UPKEEP_MS) / (100 * 60_000);
    for (; this.churnOwed >= 1; this.churnOwed--) {
      const device = this.devices[Math.floor(Math.random() * this.size)];
      if (device) this.bounce(device, Math.random() < 0.5 ? "cut" : "goodbye", Math.random() * 2000);
    }
  }

  private bounce(device: Device, how: "goodbye" | "cut", awayMs: number): void {
    if (!device.client.online) return;
    device.bouncedAt = performance.now();
    this.recorder.add("counter", "reconnects", 1);
    device.client.bounce(how, awayMs);
  }
}

function unreachable(url: URL, reason: string): UserError {
  const remedy = /CERT|SIGNATURE/.test(reason)
    ? " Use the name in its certificate, and name an authority of your own in NODE_EXTRA_CA_CERTS."
    : " Check --url, and that the broker is running.";
  return new UserError(`Cannot use ${url.href}: ${reason}.${reason.includes("refused the") ? "" : remedy}`);
}
