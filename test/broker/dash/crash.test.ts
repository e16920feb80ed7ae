import { expect, test } from "vitest";
import { connectRaw } from "../../support/mqtt.js";
import { startHubProcess } from "../../support/processes.js";
import { restOf } from "../../support/rest.js";
import { scratchDir } from "../../support/scratch.js";

test("every acknowledged point survives kill -9, and one that is sent again is stored once", async () => {
  const dataDir = scratchDir();
  // Half of the points are older than the replay hour, and the rounds are large enough to cause folds.
  const start = Date.now() - 3_600_000 - 4200 * 500;
  const round = (number) =>
    JSON.stringify(
      Array.from({ length: 700 }, (_, index) => number * 700 + index).map((value) => ({
        id: `p${value}`,
        streamId: "n",
        value,
        timestamp: start + value * 500,
      })),
    );
  let hub = await startHubProcess("broker", { dataDir });
  const { accessToken } = (await restOf(hub)("POST", "/v1/actors", { name: "device" })).body;
  for (let sent = 0; sent < 12; ) {
    const device = await connectRaw(hub, accessToken);
    for (const end = sent + 4; sent < end; sent++) await device.publish("dash/shed/metrics", round(sent));
    await device.publish("tele/plug/SENSOR", JSON.stringify({ ENERGY: { Power: sent } }));
    // This round may or may not be stored, and is sent again after the restart.
    if (sent < 12)
      device.send({ cmd: "publish", topic: "dash/shed/metrics", payload: round(sent), qos: 1, messageId: 999 });
    await device.ping();
    await hub.stop("SIGKILL");
    hub = await startHubProcess("broker", { dataDir });
  }
  const series = async (path, resolution) =>
    (await restOf(hub)("GET", `/v1/panels/${path}/history?from=0&resolution=${resolution}`)).body.series[0];
  expect((await series("shed/streams/n", "raw")).avg).toEqual(Array.from({ length: 8400 }, (_, index) => index));
  expect((await series("shed/streams/n", "hour")).count.reduce((a, b) => a + b)).toBe(8400);
  expect((await series("plug/streams/ENERGY.Power", "raw")).avg).toEqual([4, 8, 12]);
});
