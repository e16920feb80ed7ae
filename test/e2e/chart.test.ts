import { writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { chartDrawn, openPortal } from "../support/portal.js";
import { runCli, startHubProcess } from "../support/processes.js";
import { needs, runProgram } from "../support/programs.js";
import { scratchDir } from "../support/scratch.js";

// It starts five programs in turn, which on a busy machine takes longer than one test is given.
const options = { ...needs("chromium", "mosquitto_pub"), timeout: 300_000 };

test("this machine's readings and a device's are drawn live, and outlast a restart", options, async () => {
  const dataDir = scratchDir();
  writeFileSync(join(dataDir, "config.yaml"), "agent: { interval: 0.5 }");
  const up = await startHubProcess("up", { dataDir });
  const { accessToken } = JSON.parse((await runCli(["actor", "create", "shed", "--data", dataDir, "--json"])).stdout);
  const publish = (value: number, timestamp?: number) =>
    runProgram("mosquitto_pub", [
      ...["-h", "127.0.0.1", "-p", up.ports.mqtt, "-u", "shed", "-P", accessToken, "-q", 1],
      ...["-t", "dash/shed/metrics", "-m", JSON.stringify({ streamId: "air", value, unit: "°C", timestamp })],
    ]);

  const { page, problems } = await openPortal(up);
  const openPanel = (name: string) => page.getByRole("article", { name, exact: true }).getByRole("link").click();
  await openPanel(hostname());
  await chartDrawn(page, "memory.used", 2);

  await publish(18.5, Date.now() - 20_000);
  await page.goBack();
  await openPanel("shed");
  await chartDrawn(page, "air", 1);
  await publish(21.5);
  const card = await chartDrawn(page, "air", 2);
  await expect.poll(() => card.innerText()).toContain("21.5");

  await page.reload();
  await chartDrawn(page, "air", 2);

  const nodeRed = await page.getByRole("link", { name: "Node-RED" }).getAttribute("href");
  expect(nodeRed).toBe(`http://127.0.0.1:${up.ports.nodeRed}/`);
  expect((await fetch(`${nodeRed}flows`)).status).toBe(401);

  expect((await up.stop()).code).toBe(0);
  await startHubProcess("broker", { dataDir, args: ["--http-port", up.ports.http] });
  await page.reload();
  expect(await (await chartDrawn(page, "air", 2)).innerText()).toContain("21.5");
  expect(problems).toEqual([]);
});
