import { setTimeout as sleep } from "node:timers/promises";
import type { QoS } from "../../sdk/protocol/topics.js";
import { percentile } from "./figures.js";
import { RawMqtt } from "./raw-mqtt.js";

export interface Workload {
  publishers: number;
  subscribers: number;
  /** At QoS 1 the subscribers are persistent. */
  qos: QoS;
  /** The most messages of one publisher that have not reached every subscriber. */
  outstanding: number;
}

export const FAN_IN: Workload = { publishers: 50, subscribers: 1, qos: 0, outstanding: 20 };
export const DURABLE: Workload = { ...FAN_IN, qos: 1 };
export const FAN_OUT: Workload = { publishers: 1, subscribers: 100, qos: 0, outstanding: 100 };

/** What a workload needs of a client. */
export type RawClient = Pick<
  RawMqtt,
  "socket" | "version" | "onMessage" | "onPuback" | "onRead" | "subscribe" | "packet" | "close"
>;

/** With `connect`, `throughput` goes through another door than MQTT. */
type Broker = { port: number; token?: string; connect?: () => Promise<RawClient> };

const PAYLOAD_BYTES = 70;
const DRAIN_MS = 20_000;
let runs = 0;

/** Numbers its messages, and sends more as earlier ones arrive and are acknowledged. */
class Source {
  sent = 0;
  acknowledged = 0;
  /** Deliveries, summed over all subscribers. */
  arrived = 0;
  open = true;
  private readonly template: Buffer;

  constructor(
    readonly client: RawClient,
    index: number,
    topic: string,
    private readonly workload: Workload,
  ) {
    const payload = Buffer.alloc(PAYLOAD_BYTES, "x");
    payload[0] = index;
    this.template = client.packet(topic, payload, workload.qos);
    client.onPuback = () => this.acknowledged++;
    client.onRead = () => this.fill();
  }

  fill(): void {
    const { template, workload } = this;
    const done = Math.min(
      Math.floor(this.arrived / workload.subscribers),
      workload.qos > 0 ? this.acknowledged : this.sent,
    );
    const count = workload.outstanding - (this.sent - done);
    // Topping up by halves keeps the generator's writes few.
    if (!this.open || count * 2 < workload.outstanding) return;
    const batch = Buffer.allocUnsafe(count * template.length);
    for (let end = template.length; end <= batch.length; end += template.length) {
      const payload = end - PAYLOAD_BYTES;
      batch.set(template, end - template.length);
      if (workload.qos > 0)
        batch.writeUInt16BE((this.sent % 65_535) + 1, payload - (this.client.version === 5 ? 3 : 2));
      batch.writeInt32LE(this.sent++, payload + 1);
    }
    this.client.socket.write(batch);
  }
}

/** Deliveries a second. It throws if any message is lost, repeated or out of order. */
export async function throughput(broker: Broker, workload: Workload, version: 4 | 5, seconds: number): Promise<number> {
  const prefix = `bench/run${++runs}`;
  const sources: Source[] = [];
  const readers: RawClient[] = [];
  const connect = broker.connect ?? ((session?: string) => RawMqtt.connect(broker, { version, session }));
  let [delivered, disordered] = [0, 0];
  for (let index = 0; index < workload.subscribers; index++) {
    const session = workload.qos > 0 ? `run${runs}reader${index}` : undefined;
    const reader = await connect(session);
    const expected = new Int32Array(workload.publishers);
    reader.onMessage = (buffer, start) => {
      const from = buffer[start] ?? 0;
      const number = buffer.readInt32LE(start + 1);
      const source = sources[from];
      if (number !== expected[from]) disordered++;
      expected[from] = number + 1;
      if (source) source.arrived++;
      delivered++;
    };
    reader.onRead = () => {
      for (const source of sources) source.fill();
    };
    await reader.subscribe([`${prefix}/+`], workload.qos);
    readers.push(reader);
  }
  for (let index = 0; index < workload.publishers; index++) {
    sources.push(new Source(await connect(), index, `${prefix}/device${index}`, workload));
  }
  for (const source of sources) source.fill();
  await sleep(seconds * 250);
  const [before, started] = [delivered, performance.now()];
  await sleep(seconds * 1000);
  const rate = ((delivered - before) * 1000) / (performance.now() - started);
  for (const source of sources) source.open = false;
  const owed = sources.reduce((sum, { sent }) => sum + sent * workload.subscribers, 0);
  await until(() => delivered >= owed);
  for (const client of [...readers, ...sources.map(({ client }) => client)]) client.close();
  if (delivered !== owed || disordered > 0)
    throw new Error(`No result: ${delivered} of ${owed} arrived, ${disordered} out of order`);
  return rate;
}

/** The 99th percentile, in milliseconds, from writing a QoS 0 message to reading it, at 2,000 a second. */
export async function latency(broker: Broker, seconds: number): Promise<number> {
  const topic = `bench/run${++runs}/latency`;
  const [reader, publisher] = [await RawMqtt.connect(broker), await RawMqtt.connect(broker)];
  const samples: number[] = [];
  reader.onMessage = (buffer, start) => samples.push(performance.now() - buffer.readDoubleLE(start));
  await reader.subscribe([topic], 0);
  const template = publisher.packet(topic, Buffer.alloc(PAYLOAD_BYTES, "x"), 0);
  const [warmUp, total, started] = [seconds * 500, seconds * 2500, performance.now()];
  for (let sent = 0; sent < total; await sleep(1)) {
    for (; sent < Math.min(total, (performance.now() - started) * 2); sent++) {
      const packet = Buffer.from(template);
      packet.writeDoubleLE(performance.now(), packet.length - PAYLOAD_BYTES);
      publisher.socket.write(packet);
    }
  }
  await until(() => samples.length >= total);
  for (const client of [reader, publisher]) client.close();
  if (samples.length !== total) throw new Error(`No result: ${samples.length} of ${total} arrived`);
  return percentile(samples.slice(warmUp), 0.99);
}

export async function until(condition: () => boolean, mostMs: number = DRAIN_MS): Promise<void> {
  const deadline = performance.now() + mostMs;
  while (!condition() && performance.now() < deadline) await sleep(2);
}
