// nolag-setup.service runs this as root, before the network and the services start.
import { execFileSync } from "node:child_process";
import { setUp } from "./set-up.js";
import { System } from "./system.js";

const system = new System("/", (command, args, input = "") => void execFileSync(command, args, { input }));
const { problems, mustRestart } = setUp(system);
for (const problem of problems) console.error(problem);
if (mustRestart) {
  console.log("Restarting once, since the sensor buses have changed.");
  system.run("systemctl", ["--no-block", "reboot"]);
}
