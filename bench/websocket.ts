// Fan-out and round trip of the WebSocket door, beside the MQTT door of the same hub.
import { interleaved, median, percentile, quick, verdict, whole } from "./support/figures.js";
import { FAN_OUT, throughput } from "./support/mqtt-workloads.js";
import { startHubServer } from "./support/servers.js";
import { RawWebSocket } from "./websocket/raw-websocket.js";
import { roundTrips, throughMqtt, throughSdk } from "./websocket/round-trip.js";

const [rounds, seconds, clients, tripSeconds] = quick ? [1, 0.5, 100, 1] : [5, 2, 1000, 15];
const hub = await startHubServer();
const door = { ...hub, connect: () => RawWebSocket.connect(hub.httpPort, hub.token) };

const rates = await interleaved(rounds, {
  websocket: () => throughput(door, FAN_OUT, 4, seconds),
  mqtt: () => throughput(hub, FAN_OUT, 4, seconds),
});
const share = rates.websocket / rates.mqtt;
console.log(`Fan-out, 1 to ${FAN_OUT.subscribers}, QoS 0: deliveries a second, median of ${rounds}`);
console.log(`  WebSocket ${whole(rates.websocket)}, MQTT ${whole(rates.mqtt)}`);
console.log(`  ${share.toFixed(2)}×  ${verdict(share >= 0.5, "0.5×")}`);

const summary = (samples: number[]) =>
  `median ${median(samples).toFixed(1)} ms, p99 ${percentile(samples, 0.99).toFixed(1)} ms`;
const websocket = await roundTrips(hub, throughSdk, clients, tripSeconds);
const mqtt = await roundTrips(hub, throughMqtt, clients, tripSeconds);
console.log(`QoS 1 round trip, ${whole(clients)} clients that each publish once a second, for ${tripSeconds} s`);
console.log(
  `  WebSocket, with the SDK   ${summary(websocket)}  ${verdict(percentile(websocket, 0.99) < 50, "p99 under 50 ms")}`,
);
console.log(`  MQTT, with a bare client  ${summary(mqtt)}`);
await hub.stop();
