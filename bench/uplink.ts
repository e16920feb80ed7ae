// How fast a backlog of dash points drains, beside Mosquitto's own bridge. All ends share this machine.
import { quick, verdict, whole } from "./support/figures.js";
import { drainBridge, drainHub } from "./uplink/drain.js";

const LINES = [
  { title: "With no delay", delayMs: 0, count: quick ? 5000 : 60_000, target: 10_000 },
  { title: "With 100 ms of delay each way", delayMs: 100, count: quick ? 2000 : 15_000, target: 2000 },
];

for (const { title, delayMs, count, target } of LINES) {
  console.log(`${title}: a backlog of ${whole(count)} points, in messages a second, connecting included`);
  const row = (name: string, rate: number, note = ""): void =>
    console.log(`  ${name.padEnd(34)}${whole(rate).padStart(8)}  ${note}`.trimEnd());
  row("Mosquitto's bridge to Mosquitto", (await drainBridge(count, delayMs)).rate);
  for (const far of ["Mosquitto", "hub", "JetStream"] as const) {
    const { rate, siteBytes = 0, stream } = await drainHub(far, count, delayMs);
    row(`nolag-edge to ${far === "hub" ? "another hub" : far}`, rate, verdict(rate >= target, whole(target)));
    if (!stream) continue;
    row("a central hub, from JetStream", stream.readRate);
    console.log(`  A point takes ${whole(siteBytes)} bytes at the site, and ${whole(stream.bytes)} in the stream`);
  }
}
