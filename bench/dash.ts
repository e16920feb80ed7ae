// The history's ingest, size, queries and wear of the card, beside Debian's InfluxDB on the same points.
import { setTimeout as sleep } from "node:timers/promises";
import type { MetricPoint } from "../sdk/protocol/dash.js";
import { hoursOfRounds, watchRealAgent } from "./dash/card.js";
import { type Store, startHubStore, startInfluxStore } from "./dash/stores.js";
import { median, megabytes, quick, verdict, whole } from "./support/figures.js";
import { residentBytes } from "./support/servers.js";

const [POINTS, ROUNDS] = quick ? [500_000, 256] : [10_000_000, 2048];
const [STREAMS, BATCH, IN_FLIGHT, INTERVAL_MS] = [10, 5000, 3, 500];
const RANGES = { "5 min": 5, "1 h": 60, "6 h": 360, "16 h": 960, "24 h": 1440, "7 d": 10_080, "1 y": 525_600 };
const end = Date.now();
const start = end - (POINTS / STREAMS) * INTERVAL_MS;

/** Sensors that drift and jitter, read to two decimals by a clock that jitters too. */
function batchAt(first: number): MetricPoint[] {
  return Array.from({ length: BATCH }, (_, offset) => {
    const index = first + offset;
    const [stream, round, noise] = [index % STREAMS, Math.floor(index / STREAMS), Math.imul(index, 0x9e3779b1) >>> 27];
    const value = Math.round(2000 + 500 * Math.sin(round / 5000 + stream) + noise) / 100;
    const timestamp = start + round * INTERVAL_MS + (noise % 8);
    return { id: `abcdefgh${index.toString(36)}`, streamId: `sensor${stream}`, value, timestamp };
  });
}

async function measure(store: Store) {
  const began = performance.now();
  const pending: Promise<void>[] = [];
  for (let first = 0; first < POINTS; first += BATCH) {
    if (pending.push(store.write(batchAt(first))) >= IN_FLIGHT) await pending.shift();
  }
  await Promise.all(pending);
  const seconds = (performance.now() - began) / 1000;
  const memory = residentBytes(store.pid);
  const found = await store.chart("sensor0", start - 86_400_000, end);
  if (found !== POINTS / STREAMS) throw new Error(`A stream has ${found} points, not ${POINTS / STREAMS}`);
  const queries: number[] = [];
  for (const minutes of Object.values(RANGES)) {
    const times: number[] = [];
    // Each try asks for another stream, so that no answer comes from a cache.
    for (const stream of [1, 2, 3]) {
      const asked = performance.now();
      await store.chart(`sensor${stream}`, end - minutes * 60_000, end);
      times.push(performance.now() - asked);
    }
    queries.push(median(times));
  }
  await sleep(500);
  return { seconds, memory, queries, bytes: await store.stop() };
}

function row(name: string, ours: string, theirs: string, judged = ""): void {
  console.log(`${name.padEnd(44)}${ours.padStart(12)}${theirs.padStart(12)}  ${judged}`.trimEnd());
}

async function wearOf(store: Store): Promise<number> {
  const perDay = await hoursOfRounds(store, agent.round, ROUNDS);
  await store.stop();
  return perDay;
}

// The real agent's hub is all but idle, so it is watched while the rest runs.
const agent = await watchRealAgent();
const [ours, theirs] = [await measure(await startHubStore()), await measure(await startInfluxStore())];
const [ourWear, theirWear] = [await wearOf(await startHubStore()), await wearOf(await startInfluxStore())];
const realWear = await agent.finish();

const [rate, size] = [POINTS / ours.seconds, ours.bytes / POINTS];
const wearVerdict = (bytes: number) =>
  bytes > 0 ? verdict(bytes <= 500e6, "500 MB") : "not counted here: set TMPDIR to a real disk";
row(`${whole(POINTS)} points in ${STREAMS} streams`, "nolag-edge", "InfluxDB");
row("Ingest, points a second", whole(rate), whole(POINTS / theirs.seconds), verdict(rate >= 50_000, "50,000"));
row("Ingest, seconds", ours.seconds.toFixed(1), theirs.seconds.toFixed(1));
row("Resident memory after it", megabytes(ours.memory), megabytes(theirs.memory));
row("All files once stopped", megabytes(ours.bytes), megabytes(theirs.bytes));
row("Bytes a point", size.toFixed(1), (theirs.bytes / POINTS).toFixed(1), verdict(size <= 30, "30"));
for (const [index, range] of Object.keys(RANGES).entries()) {
  const [own = Number.NaN, other = Number.NaN] = [ours.queries[index], theirs.queries[index]];
  row(`Chart of the last ${range}, ms`, own.toFixed(1), other.toFixed(1), verdict(own < 50, "50 ms"));
}
row(`Written a day: real agent, ${agent.round.length} streams`, megabytes(realWear), "", wearVerdict(realWear));
row(
  `Written a day: ${whole(ROUNDS)} such rounds, sped up`,
  megabytes(ourWear),
  megabytes(theirWear),
  wearVerdict(ourWear),
);
