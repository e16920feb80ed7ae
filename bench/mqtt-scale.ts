// What size costs: memory when idle and with 10,000 connections, many subscriptions and retained topics, a long backlog.
import { setTimeout as sleep } from "node:timers/promises";
import { interleaved, megabytes, quick, verdict, whole } from "./support/figures.js";
import { until } from "./support/mqtt-workloads.js";
import { RawMqtt } from "./support/raw-mqtt.js";
import { residentBytes, type Server, startHubServer, startMosquitto } from "./support/servers.js";

const scale = quick ? 0.05 : 1;
const PAYLOAD = Buffer.alloc(70, "x");
const topicOf = (index: number): string => `site/${index % 100}/device${index}`;
const range = (count: number, from = 0): number[] => Array.from({ length: count }, (_, index) => from + index);

async function memory(server: Server): Promise<{ idle: number; each: number }> {
  const count = 10_000 * scale;
  await sleep(10_000 * scale);
  const idle = residentBytes(server.pid);
  const clients: RawMqtt[] = [];
  const join = async (index: number): Promise<void> => {
    const client = await RawMqtt.connect(server);
    await client.subscribe([topicOf(index)], 1);
    clients.push(client);
  };
  while (clients.length < count) await Promise.all(range(100, clients.length).map(join));
  await sleep(2000 * scale);
  const each = (residentBytes(server.pid) - idle) / count;
  for (const client of clients) client.close();
  await server.stop();
  return { idle, each };
}

/** A hub with this many subscriptions or retained topics, and a run of publishes spread over all of them. */
async function crowded(
  kind: "subscriptions" | "retained topics",
  count: number,
): Promise<{ hub: Server; cost(): Promise<number> }> {
  const hub = await startHubServer();
  const [reader, publisher] = [await RawMqtt.connect(hub), await RawMqtt.connect(hub)];
  let arrived = 0;
  reader.onMessage = () => arrived++;
  if (kind === "retained topics") await reader.subscribe(["site/#"], 0);
  else for (let at = 0; at < count; at += 500) await reader.subscribe(range(500, at).map(topicOf), 0);
  const total = 100_000 * scale;
  const packets = range(total).map((index) =>
    publisher.packet(topicOf((index * 7919) % count), PAYLOAD, 0, kind !== "subscriptions"),
  );
  const batches = range(total / 1000).map((index) => Buffer.concat(packets.slice(index * 1000, (index + 1) * 1000)));
  const cost = async (): Promise<number> => {
    const started = performance.now();
    arrived = 0;
    for (let pass = 0; pass < 3; pass++) {
      for (const batch of batches) {
        publisher.socket.write(batch);
        await publisher.ping();
      }
    }
    await until(() => arrived >= 3 * total);
    if (arrived !== 3 * total) throw new Error(`No result: ${arrived} of ${3 * total} arrived`);
    return ((performance.now() - started) * 1000) / arrived;
  };
  await cost();
  return { hub, cost };
}

async function timed<T>(work: () => Promise<T>): Promise<[T, number]> {
  const started = performance.now();
  return [await work(), performance.now() - started];
}

async function backlog(count: number): Promise<void> {
  const first = await startHubServer();
  await first.stop();
  const [hub, emptyStart] = await timed(() => startHubServer(first));
  const away = await RawMqtt.connect(hub, { session: "away" });
  await away.subscribe(["backlog"], 1);
  away.close();
  const publisher = await RawMqtt.connect(hub);
  const template = publisher.packet("backlog", PAYLOAD, 1);
  for (let sent = 0; sent < count; await publisher.ping()) {
    const batch = Buffer.alloc(template.length * 5000, template);
    for (let end = template.length; end <= batch.length; end += template.length) {
      batch.writeUInt16BE((sent % 65_535) + 1, end - PAYLOAD.length - 2);
      batch.writeInt32LE(sent++, end - 4);
    }
    publisher.socket.write(batch);
  }
  await hub.stop("SIGKILL");
  const [again, fullStart] = await timed(() => startHubServer(first));
  const resident = residentBytes(again.pid);
  let inOrder = 0;
  const [, drain] = await timed(async () => {
    await RawMqtt.connect(again, {
      session: "away",
      onMessage: (buffer, _start, end) => (inOrder += Number(buffer.readInt32LE(end - 4) === inOrder)),
    });
    await until(() => inOrder === count, 120_000);
  });
  await again.stop();
  if (inOrder !== count) throw new Error(`No result: ${inOrder} of ${count} arrived in order`);
  console.log(
    `A backlog of ${whole(count)}, after kill -9: start ${whole(fullStart)} ms (empty: ${whole(emptyStart)} ms)`,
  );
  console.log(`  ${megabytes(resident)} resident, drained in order in ${(drain / 1000).toFixed(1)} s`);
}

const [ours, theirs] = [await memory(await startHubServer()), await memory(await startMosquitto())];
console.log(
  `Resident when idle: ${megabytes(ours.idle)} (Mosquitto ${megabytes(theirs.idle)}), ${verdict(ours.idle <= 100e6, "100 MB")}`,
);
console.log(
  `Each of ${whole(10_000 * scale)} subscribed connections: ${whole(ours.each)} bytes (Mosquitto ${whole(theirs.each)}), ${verdict(ours.each <= 30e3, "30 KB")}`,
);
for (const kind of ["subscriptions", "retained topics"] as const) {
  const [few, many] = [await crowded(kind, 10_000 * scale), await crowded(kind, 100_000 * scale)];
  const cost = await interleaved(quick ? 1 : 5, { few: few.cost, many: many.cost });
  const ratio = cost.many / cost.few;
  console.log(
    `A publish among ${whole(10_000 * scale)} ${kind}: ${cost.few.toFixed(2)} µs; among ten times as many: ${cost.many.toFixed(2)} µs`,
  );
  console.log(`  ${ratio.toFixed(2)}×  ${verdict(ratio <= 1.5, "1.5× at most")}`);
  await Promise.all([few.hub.stop(), many.hub.stop()]);
}
await backlog(1_000_000 * scale);
