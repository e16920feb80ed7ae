import { setTimeout as sleep } from "node:timers/promises";
import { NoLag } from "../../sdk/index.js";
import { until } from "../support/mqtt-workloads.js";
import { RawMqtt } from "../support/raw-mqtt.js";
import type { HubServer } from "../support/servers.js";

const PAYLOAD_BYTES = 70;
const CONNECTING_AT_ONCE = 50;

/** A client with a stored session, which hears its own QoS 1 publishes. */
export type Echo = (
  hub: HubServer,
  topic: string,
  heard: (sentAt: number) => void,
) => Promise<{ publish(sentAt: number): void; close(): unknown }>;

export const throughSdk: Echo = async (hub, topic, heard) => {
  const client = NoLag(hub.token, { url: `ws://127.0.0.1:${hub.httpPort}/ws`, reconnect: false });
  await Promise.all([client.connect(), client.listen<{ sentAt: number }>(topic, (data) => heard(data.sentAt)).ready]);
  const padding = "x".repeat(PAYLOAD_BYTES - 26);
  return { publish: (sentAt) => client.emit(topic, { sentAt, padding }), close: () => client.disconnect() };
};

export const throughMqtt: Echo = async (hub, topic, heard) => {
  const client = await RawMqtt.connect(hub, { session: topic });
  client.onMessage = (buffer, start) => heard(buffer.readDoubleLE(start));
  await client.subscribe([topic], 1);
  const payload = Buffer.alloc(PAYLOAD_BYTES);
  return {
    publish(sentAt) {
      payload.writeDoubleLE(sentAt);
      client.socket.write(client.packet(topic, payload, 1));
    },
    close: () => client.close(),
  };
};

/**
 * Milliseconds from when each publish was due until it came back, by way of the disk. Each client publishes once
 * a second, evenly spread, and the first second is not counted.
 */
export async function roundTrips(hub: HubServer, echo: Echo, count: number, seconds: number): Promise<number[]> {
  const samples: number[] = [];
  const heard = (sentAt: number) => samples.push(performance.now() - sentAt);
  const clients: Awaited<ReturnType<Echo>>[] = [];
  while (clients.length < count) {
    const names = Array.from({ length: CONNECTING_AT_ONCE }, (_, n) => `bench/${echo.name}/n${clients.length + n}`);
    clients.push(...(await Promise.all(names.map((topic) => echo(hub, topic, heard)))));
  }
  const [total, started] = [count * (seconds + 1), performance.now()];
  const dueAt = (index: number) => started + (index * 1000) / count;
  for (let sent = 0; sent < total; await sleep(1)) {
    for (; sent < total && dueAt(sent) <= performance.now(); sent++) clients[sent % count]?.publish(dueAt(sent));
  }
  await until(() => samples.length >= total);
  await Promise.all(clients.map((client) => client.close()));
  if (samples.length !== total) throw new Error(`No result: ${samples.length} of ${total} came back`);
  return samples.slice(count);
}
