import { expect, test } from "vitest";
import { crashRun } from "../../../bench/support/crash-run.js";
import { startHubProcess } from "../../support/processes.js";
import { scratchDir } from "../../support/scratch.js";

test("kill -9 at random moments loses nothing acknowledged, keeps order, and repeats nothing at QoS 2", {
  timeout: 240_000,
}, async () => {
  const dataDir = scratchDir();
  const start = async () => {
    const { ports, adminKey, stop } = await startHubProcess("broker", { dataDir });
    return { port: ports.mqtt, token: adminKey, stop };
  };
  const result = await crashRun(start, 8, 4242);
  expect(result).toMatchObject({ lost: 0, reordered: 0, repeatedAtQos2: 0, forgottenSessions: 0 });
  expect(result.acknowledged).toBeGreaterThan(700);
});
