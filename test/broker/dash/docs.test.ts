import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { dashSchema } from "../../../platform/config/dash.js";
import { startProcess } from "../../support/processes.js";
import { restOf } from "../../support/rest.js";
import { startDashHub } from "./hub.js";

const page = (name) => readFileSync(`docs/${name}.md`, "utf8");
const block = (name, language) => new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "s").exec(page(name))[1];

test("each payload in devices.md is charted as it says", async () => {
  const { send, dash } = await startDashHub();
  const rows = [...page("devices").matchAll(/^\| `(\S+)` \| `(.+)` \| `(\S+)`, `(\S+)`, ([\d.]+) ?(\S*) \|$/gm)];
  expect(rows.length).toBe(12);
  for (const [, topic, payload, panel, stream, value, unit] of rows) {
    await send(topic, payload);
    expect(dash.stream("default", panel, stream)).toMatchObject({ last: { value: Number(value) }, unit: unit || null });
  }
});

test("the rule in devices.md works, and history.md shows the real defaults", async () => {
  const { send, stored } = await startDashHub(parse(block("devices", "yaml")).dash);
  await send("farm/barn/weather", { air: { temp: [215] } });
  expect(await stored("barn", "temperature")).toEqual([21.5]);
  expect(dashSchema.parse({})).toMatchObject(parse(block("history", "yaml")).dash);
});

test("the requests in history.md are answered", async () => {
  const { hub, send } = await startDashHub();
  await send("dash/shed/metrics/air", "21.5");
  const paths = block("history", "sh").match(/\/v1\/[^"]+/g);
  const [json, csv] = await Promise.all(paths.map(async (path) => (await restOf(hub)("GET", path)).body));
  expect(Object.keys(json.series[0])).toEqual(Object.keys(JSON.parse(block("history", "json")).series[0]));
  expect(csv).toContain(",air,,,21.5");
});

test("the alert in alerts.md sends the message that it shows", async () => {
  const { hub, send, watch } = await startDashHub();
  const events = await watch("dash/+/alerts");
  await restOf(hub)("POST", "/v1/alerts", /'(\{.*\})'/.exec(block("alerts", "sh"))[1]);
  await send("dash/cellar/metrics/freezer", "-12.5 °C");
  const varying = { id: expect.any(String), alertId: expect.any(String), timestamp: expect.any(Number) };
  expect(await events()).toEqual([{ ...JSON.parse(block("alerts", "json")), ...varying }]);
});

test("the program in dash-sdk.md runs, and ends by itself", async () => {
  const { hub, token } = await startDashHub();
  const env = { NOLAG_URL: hub.wsUrl, NOLAG_TOKEN: token };
  const program = startProcess(process.execPath, ["--input-type=module", "-e", block("dash-sdk", "js")], { env });
  expect(await program.exited).toMatchObject({ code: 0, stdout: expect.stringContaining("mean 21.5") });
});
