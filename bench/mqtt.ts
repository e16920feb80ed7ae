// Throughput and latency of the MQTT door, beside Mosquitto and NATS.
import { interleaved, quick, verdict, whole } from "./support/figures.js";
import { DURABLE, FAN_IN, FAN_OUT, latency, throughput } from "./support/mqtt-workloads.js";
import { startHubServer, startMosquitto, startNats } from "./support/servers.js";

const [rounds, seconds] = quick ? [1, 0.5] : [3, 2];
const [hub, mosquitto, nats] = [await startHubServer(), await startMosquitto(), await startNats()];

const CASES = [
  { name: "Fan-in, 50 to 1, QoS 0", workload: FAN_IN, overMosquitto: 6, overNats: undefined },
  { name: "Durable, 50 to 1 persistent subscriber, QoS 1", workload: DURABLE, overMosquitto: 3, overNats: 3 },
  { name: "Fan-out, 1 to 100, QoS 0", workload: FAN_OUT, overMosquitto: 20, overNats: 2 },
];

function row(name: string, rate: number, ratio: number, target: number | undefined): string {
  const judged = target === undefined ? "" : verdict(ratio >= target, `${target}×`);
  return `  ${name.padEnd(20)}${whole(rate).padStart(11)}  ${ratio.toFixed(2).padStart(6)}×  ${judged}`;
}

for (const { name, workload, overMosquitto, overNats } of CASES) {
  const rates = await interleaved(rounds, {
    ours: () => throughput(hub, workload, 4, seconds),
    mosquitto: () => throughput(mosquitto, workload, 4, seconds),
    nats: () => throughput(nats, workload, 4, seconds),
    version5: () => throughput(hub, workload, 5, seconds),
  });
  console.log(`${name}: deliveries a second, median of ${rounds}`);
  console.log(`  ${"nolag-edge".padEnd(20)}${whole(rates.ours).padStart(11)}`);
  console.log(row("Mosquitto", rates.mosquitto, rates.ours / rates.mosquitto, overMosquitto));
  console.log(row("NATS", rates.nats, rates.ours / rates.nats, overNats));
  console.log(row("nolag-edge, MQTT 5", rates.version5, rates.version5 / rates.ours, 0.8));
}
await Promise.all([mosquitto.stop(), nats.stop()]);

const prompt = await startMosquitto(["set_tcp_nodelay true"]);
const p99 = await interleaved(rounds, { ours: () => latency(hub, seconds), mosquitto: () => latency(prompt, seconds) });
console.log(`QoS 0 latency at 2,000 a second: p99, median of ${rounds}`);
console.log(`  nolag-edge ${p99.ours.toFixed(3)} ms, Mosquitto ${p99.mosquitto.toFixed(3)} ms`);
console.log(`  ${(p99.ours / p99.mosquitto).toFixed(2)}×  ${verdict(p99.ours <= 2 * p99.mosquitto, "2× at most")}`);
await Promise.all([hub.stop(), prompt.stop()]);
