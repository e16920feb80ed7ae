import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { openPage } from "../../support/browser.js";
import { chartDrawn, SCREENS, scrollsSideways } from "../../support/portal.js";
import { button, link, MARKUP, portalTests, shows, submit } from "./support.js";

const { onBoth, onDesktop } = portalTests();

/** A point every five seconds, the last of them `endAgo` ms ago. */
function points(streamId: string, count: number, fields = {}, endAgo = 0) {
  const end = Date.now() - endAgo;
  return Array.from({ length: count }, (_, n) => ({
    streamId,
    value: 20 + (n % 5),
    timestamp: end - (count - 1 - n) * 5000,
    ...fields,
  }));
}

onBoth("a panel lays itself out, follows live points, and marks what is stale", async ({ open, send }) => {
  await send("dash/shed/metrics", [
    ...points("air", 10, { unit: "°C", label: MARKUP }),
    ...points("battery", 1, { unit: "%" }),
    ...points("tank", 10, {}, 600_000),
  ]);
  await send("dash/shed/status", {
    online: true,
    streams: { probe: { available: false, reason: "No answer from the probe" } },
  });
  const widgets = {
    kpi: 1248,
    gauge: { value: 3, max: 4 },
    status: "down",
    text: MARKUP,
    table: [{ bed: "north", litres: 12 }],
    map: [null],
  };
  for (const [type, data] of Object.entries(widgets)) await send("dash/shed/widgets", { widgetId: type, type, data });
  const page = await open();
  await link(page, "shed").click();
  const air = await chartDrawn(page, "air", 10);
  expect(await air.locator("h3").textContent()).toBe(MARKUP);
  await send("dash/shed/metrics", { streamId: "air", value: -3.25, unit: "°C" });
  await shows(page, "-3.25 °C");
  await chartDrawn(page, "air", 11);
  await send("dash/shed/widgets", { widgetId: "status", type: "status", data: { status: "running" } });
  await page.locator("[data-widget=status] [data-tone=good]").waitFor();
  const texts = await page.locator("[data-widget]").allTextContents();
  expect(texts).toEqual(
    ["1,248", "3", "running", MARKUP, "bedlitresnorth12", "null"].map((text) => expect.stringContaining(text)),
  );
  await page.getByRole("img", { name: "battery on a scale of 0 to 100" }).waitFor();
  expect(await page.locator("[data-stream=tank]").textContent()).toContain("Stale · 10 min ago");
  expect(await page.locator("[data-stream=probe]").textContent()).toMatch(/Unavailable.*No answer from the probe/);
  await send("dash/shed/metrics/newcomer", "5");
  await chartDrawn(page, "newcomer");
});

onDesktop("ranges, zoom, tags and CSV choose what is shown, with bands and gaps", async ({ open, send }) => {
  const north = [
    ...points("soil", 300, { tags: { bed: "north" } }, 2_100_000),
    ...points("soil", 120, { tags: { bed: "north" } }),
  ];
  await send("dash/shed/metrics", [...north, ...points("soil", 3, { tags: { bed: "=south" }, value: 90 })]);
  const page = await open("#/panels/shed?range=1h");
  const card = await chartDrawn(page, "soil");
  await shows(page, /^90$/);
  await page.getByLabel("Filter by bed").selectOption({ label: "bed: north" });
  await card.locator(".legend").waitFor({ state: "hidden" });
  await chartDrawn(page, "soil");
  const { x, y, width } = await card.locator(".u-over").boundingBox();
  const tipAt = (share: number) =>
    page.mouse.move(x + width * share, y + 20).then(() => card.locator(".tip").textContent());
  await expect.poll(() => tipAt(0.2)).toMatch(/2\d to 2\d/);
  await expect.poll(() => tipAt(0.62)).toContain("No data");
  await page.mouse.move(x + width * 0.1, y + 20);
  await page.mouse.down();
  await page.mouse.move(x + width * 0.2, y + 20, { steps: 3 });
  await page.mouse.up();
  await button(page, "Back to live").waitFor();
  const rows = async () => Number(await card.locator(".plot").getAttribute("data-points"));
  await expect.poll(rows).toSatisfy((count) => count > 68 && count < 76);
  await button(page, "Zoom in").click();
  await expect.poll(rows).toSatisfy((count) => count > 32 && count < 40);
  await page.getByLabel("Filter by bed").selectOption({ label: "bed: all" });
  await button(page, "5m").click();
  await link(page, "soil").click();
  await shows(page, "Highest");
  await button(page, "Export").click();
  const [download] = await Promise.all([page.waitForEvent("download"), link(page, "Download").click()]);
  const lines = readFileSync(await download.path(), "utf8")
    .trim()
    .split("\n");
  expect(lines.filter((line) => line.includes("south"))).toHaveLength(3);
  expect(lines.length).toBeLessThan(66);
});

onBoth("the user's names, widgets and order are kept, and a panel can be deleted", async ({ open, send, rest }) => {
  for (const stream of ["shed/metrics/a", "shed/metrics/b", "shed/metrics/c", "house/metrics/a"])
    await send(`dash/${stream}`, "7");
  const page = await open("#/panels/shed");
  await button(page, "Edit").click();
  await button(page, "Move b up").click();
  await page.getByLabel("Widget for b").selectOption("Table");
  await page.getByLabel("Show c").uncheck();
  await submit(page, { Name: "Tool shed", "Name of a": "Air" });
  await page.reload();
  await page.getByRole("table", { name: "b" }).waitFor();
  expect(await page.locator("[data-stream] h3").allTextContents()).toEqual(["b", "Air"]);
  await link(page, "Air").click();
  await shows(page, "Highest");
  await button(page, "Edit").click();
  await page.getByLabel("Show as").selectOption("Gauge");
  await submit(page, { "Scale from": "0", "Scale to": "40" });
  await link(page, "Tool shed").click();
  await page.getByRole("img", { name: "Air on a scale of 0 to 40" }).waitFor();
  await link(page, "Panels").click();
  await button(page, "Arrange").click();
  await button(page, "Move house up").click();
  await submit(page, {});
  expect((await rest("GET", "/v1/panels")).body.map(({ name }) => name)).toEqual(["house", "Tool shed"]);
  await link(page, "house").click();
  await button(page, "Edit").click();
  await button(page, "Delete").click();
  await shows(page, "deleted for good");
  await submit(page, {}, "Delete");
  await link(page, "Tool shed").waitFor();
  expect(await page.getByRole("article").count()).toBe(1);
});

onBoth(
  "a wall link shows a live panel without signing in, until it is revoked",
  async ({ open, send, browser, screen }) => {
    await send("dash/shed/metrics", points("air", 3));
    const page = await open("#/panels/shed");
    await button(page, "Wall link").click();
    await button(page, "Create link").click();
    const { page: wall, problems } = await openPage(SCREENS[screen], browser);
    await wall.goto(await link(page, /\/wall#/).getAttribute("href"));
    await chartDrawn(wall, "air", 3);
    await send("dash/shed/metrics/air", "33.5");
    await shows(wall, "33.5");
    expect([await wall.locator("a, button").count(), await scrollsSideways(wall), problems]).toEqual([0, false, []]);
    await button(page, "Revoke Wall screen").click();
    await shows(wall, "This link does not work");
    expect(await wall.getByText("33.5").count()).toBe(0);
  },
);
