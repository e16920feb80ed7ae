import { expect, test } from "vitest";
import { startTestHub } from "../../support/hub.js";
import { connectRaw } from "../../support/mqtt.js";
import { openPortal } from "../../support/portal.js";
import { runCli } from "../../support/processes.js";
import { needs } from "../../support/programs.js";
import { restOf } from "../../support/rest.js";
import { lineTo, numbers, publishAll, startKillable, startSite, until } from "./support.js";

/** A site with one refused message, and then three that wait behind a cut line. */
async function troubled(start) {
  const central = await startTestHub();
  const line = await lineTo(central.ports.mqtt);
  const { token: password } = central.actor({ permissions: [{ topic: "data/good", access: "publish" }] });
  const site = await start({ name: "up", url: line.url, password, out: ["data/#"] });
  const device = await connectRaw(site, site.token);
  await device.publish("data/bad", "1");
  await until(site, { refused: 1 });
  line.cut();
  await publishAll(device, "data/good", numbers(3));
  await until(site, { state: "offline" });
  return site;
}

test("/metrics, the doctor and nolag uplink show the state, the backlog, its age and the last error", async () => {
  const site = await troubled((uplink) => startKillable({ uplinks: [uplink] }));
  const { body } = await restOf(site)("GET", "/metrics");
  expect(body).toContain('nolag_uplink_connected{uplink="up"} 0\n');
  expect(body).toContain('nolag_uplink_backlog_messages{uplink="up"} 3\n');
  expect(body).toMatch(/^nolag_uplink_oldest_message_age_seconds\{uplink="up"\} \d/m);
  expect(body).toMatch(/^nolag_uplink_last_error_info\{error="up: .*closed/m);
  const run = async (...args) => (await runCli([...args, "--data", site.dataDir])).stdout;
  const [doctor, list] = await Promise.all([run("doctor"), run("uplink", "list")]);
  expect(doctor).toMatch(/warning +uplinks +up is offline, with a backlog of 3 \(the oldest is \d+ s old\).*closed/);
  expect(list).toMatch(/up +offline +3 +\d+ s +1 .*closed.*\nup: 1 refused on data\/bad/);
  expect(await run("uplink", "retry", "up")).toBe("Queued again: 1 message.\n");
});

test("the portal's Health page shows them too, and sends the refused again", needs("chromium"), async () => {
  const site = await troubled(startSite);
  const { page, problems } = await openPortal(site, "#/health");
  const card = page.getByRole("region", { name: "Uplink up" });
  await expect.poll(() => card.textContent()).toMatch(/Offline.*Backlog3Oldest message.*closed.*data\/bad/);
  await card.getByRole("button", { name: "Send the refused again" }).click();
  await expect.poll(() => card.textContent()).toContain("Backlog4");
  expect(problems).toEqual([]);
});
