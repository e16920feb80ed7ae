import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { connectAsync } from "mqtt";
import { expect, test } from "vitest";
import { startHubProcess } from "../support/processes.js";
import { needs, runProgram } from "../support/programs.js";
import { scratchDir } from "../support/scratch.js";

test("a message acknowledged just before kill -9 is there after the restart", needs("mosquitto_sub"), async () => {
  const dataDir = scratchDir();
  writeFileSync(join(dataDir, "config.yaml"), 'anonymous: { permissions: [{ topic: "#", access: pubSub }] }');
  const subscribe = (port: number, ...args: (string | number)[]) =>
    runProgram("mosquitto_sub", ["-h", "127.0.0.1", "-p", port, "-q", 1, ...args]);

  const before = await startHubProcess("up", { dataDir });
  await subscribe(before.ports.mqtt, "-t", "barn/door", "-i", "absent", "-c", "-E");
  const publisher = await connectAsync(`mqtt://127.0.0.1:${before.ports.mqtt}`, { reconnectPeriod: 0 });
  publisher.on("error", () => {});
  // The kill is sent from the acknowledgement's own callback, which leaves the hub no time to catch up.
  publisher.publish("barn/door", "open", { qos: 1, retain: true }, () => before.child.kill("SIGKILL"));
  expect((await before.exited).signal).toBe("SIGKILL");

  const { ports } = await startHubProcess("up", { dataDir });
  const queued = await subscribe(ports.mqtt, "-t", "unrelated", "-i", "absent", "-c", "-C", 1, "-v");
  const retained = await subscribe(ports.mqtt, "-t", "barn/+", "-C", 1, "-v");
  expect([queued, retained]).toEqual(["barn/door open\n", "barn/door open\n"]);
});
