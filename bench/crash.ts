// What kill -9 costs in acknowledged messages, beside Mosquitto with persistence on.
import { type CrashResult, crashRun } from "./support/crash-run.js";
import { quick, verdict, whole } from "./support/figures.js";
import { type HubServer, scratchFolder, startHubServer, startMosquitto } from "./support/servers.js";

const SEED = 20_261;

function report(name: string, kills: number, result: CrashResult): void {
  console.log(
    `${name}, ${kills} kills: ${whole(result.acknowledged)} messages acknowledged, each owed to 4 subscribers`,
  );
  console.log(`  ${whole(result.lost)} deliveries lost, ${whole(result.reordered)} out of order`);
  console.log(
    `  ${whole(result.repeatedAtQos2)} repeated at QoS 2, ${whole(result.repeatedAtQos1)} at QoS 1, which allows it`,
  );
}

const kills = quick ? 5 : 200;
let hub: HubServer | undefined;
const startHub = async (): Promise<HubServer> => {
  hub = await startHubServer(hub);
  return hub;
};
const ours = await crashRun(startHub, kills, SEED, 300_000);
const faults = ours.lost + ours.reordered + ours.repeatedAtQos2 + ours.forgottenSessions;
report("nolag-edge", kills, ours);
console.log(`  ${verdict(faults === 0, "none lost, none out of order, none repeated at QoS 2")}`);

const folder = scratchFolder();
report("Mosquitto", 1, await crashRun(() => startMosquitto([], folder), 1, SEED, 3000));
process.exitCode = faults === 0 ? 0 : 1;
