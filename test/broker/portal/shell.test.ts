import { expect } from "vitest";
import { openPage } from "../../support/browser.js";
import { chartDrawn, SCREENS, scrollsSideways } from "../../support/portal.js";
import { restOf } from "../../support/rest.js";
import { button, link, portalTests, shows } from "./support.js";

const { onBoth, onDesktop } = portalTests();

onBoth("every empty page says what to do next, and signing out ends the visit", async ({ hub, open, screen }) => {
  hub.warnings.set("damaged", { message: "The traffic file was damaged and set aside.", since: 0 });
  const page = await open();
  await shows(page, "The traffic file was damaged");
  const pages = {
    panels: "Add one to get the settings",
    alerts: "Add a device first",
    devices: "Add one to get its token",
    "devices/refused": "check its address and port",
    "devices/unreadable": "a chart is missing",
    topics: "publish a message yourself",
    "settings/actors": "New actor",
    "settings/apps": "New app",
    "settings/rooms": "Rooms belong to an app",
    "settings/scopes": "New scope",
    "settings/webhooks": "Webhooks belong to an app",
    "settings/dead-letters": "See the webhooks",
    "settings/wall-links": "choose Wall link",
    "panels/gone": "It will appear here with its first reading",
    "panels?scope=gone": 'There is no scope "gone"',
    "%zz": "no page at this address",
    health: "Card writes",
  };
  for (const [address, advice] of Object.entries(pages)) {
    await page.goto(`${hub.url}/#/${address}`);
    await shows(page, new RegExp(advice));
    expect([address, await scrollsSideways(page)]).toEqual([address, false]);
  }
  expect(await page.getByRole("region", { name: "Disk" }).textContent()).toMatch(/\d\s.B of \d/);
  if (screen === "phone") await button(page, "More").click();
  await button(page, "Sign out").click();
  await page.getByLabel("Admin key").waitFor();
  expect(await page.context().cookies()).toEqual([]);
});

onDesktop("the keyboard alone signs in, reads a chart and leaves a dialog", async ({ hub, send, browser }) => {
  const now = Date.now();
  await send(
    "dash/shed/metrics",
    [11, 22].map((value, n) => ({ streamId: "t", value, timestamp: now - 9000 + n * 5000 })),
  );
  const { page } = await openPage(SCREENS.desktop, browser);
  const focused = () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);
  const tabTo = async (name: RegExp) => {
    for (let n = 0; n < 40 && !name.test(await focused()); n++) await page.keyboard.press("Tab");
    expect(await focused()).toMatch(name);
  };
  await page.goto(hub.url);
  await page.locator("[type=password]:focus").waitFor();
  await page.keyboard.type("wrong\n");
  await shows(page, "not this hub's admin key");
  await page.keyboard.press("Control+A");
  await page.keyboard.type(` ${hub.adminKey} \n`);
  await link(page, "shed").waitFor();
  await tabTo(/^shed$/);
  await page.keyboard.press("Enter");
  await chartDrawn(page, "t");
  await tabTo(/^Export$/);
  await page.keyboard.press("Enter");
  await page.getByRole("dialog").waitFor();
  await page.keyboard.press("Escape");
  await expect.poll(focused).toBe("Export");
  await tabTo(/^Chart of t/);
  for (const value of ["22", "11"]) {
    await page.keyboard.press("ArrowLeft");
    await expect.poll(() => page.locator(".tip strong").textContent()).toBe(value);
  }
  const held = await page.evaluate(() => JSON.stringify([document.cookie, { ...localStorage }, { ...sessionStorage }]));
  expect(held).toBe('["",{},{}]');
});

onDesktop("a lost connection is shown, mends itself, and the chart catches up", async ({ hub, open, send }) => {
  await send("dash/shed/metrics/t", "1");
  const page = await open("#/panels/shed");
  const card = await chartDrawn(page, "t");
  await page.context().setOffline(true);
  await hub.close();
  await shows(page, "Connection lost");
  expect(await card.locator(".figure").textContent()).toBe("1");
  const again = await hub.restart();
  await expect.poll(() => restOf(again)("POST", "/v1/topics/dash/shed/metrics/t", "2")).toMatchObject({ status: 200 });
  await page.context().setOffline(false);
  await page.getByText("Connection lost").waitFor({ state: "hidden" });
  await chartDrawn(page, "t", 2);
  await send("dash/shed/metrics/t", "3");
  await chartDrawn(page, "t", 3);
});

onDesktop("the scope can be switched, and the theme is remembered", async ({ hub, open, send }) => {
  const tenant = restOf(hub, hub.actor({ scope: "acme" }).token);
  await send("dash/shed/metrics/t", "1");
  await tenant("POST", "/v1/topics/dash/shed/metrics/t", "70");
  const page = await open();
  await page.getByLabel("Scope").selectOption("acme");
  await shows(page, /^70/);
  await link(page, "shed").click();
  const card = await chartDrawn(page, "t");
  await tenant("POST", "/v1/topics/dash/shed/metrics/t", "71");
  await send("dash/shed/metrics/t", "2");
  await chartDrawn(page, "t", 2);
  expect(await card.locator(".figure").textContent()).toBe("71");
  await button(page, "Dark theme").click();
  await page.reload();
  await button(page, "Light theme").waitFor();
  expect(await page.getByRole("link", { name: "Node-RED" }).count()).toBe(0);
});

onDesktop("an open portal adds no commit to messages that need none", async ({ hub, open, send }) => {
  const page = await open("#/topics");
  await shows(page, "Listening");
  await hub.core.gate.stored(hub.core.gate.hurry());
  const { committed } = hub.core.gate;
  for (let n = 1; n <= 20; n++) await send("dash/shed/alerts", { message: `number ${n}` });
  await shows(page, /^number 20$/);
  await page.getByRole("treeitem", { name: /number 20/ }).waitFor();
  expect(hub.core.gate.committed).toBe(committed);
  const levels = hub.core.sessions
    .all()
    .flatMap((session) => [...session.subscriptions.values()].map(({ options }) => options.qos));
  expect(new Set(levels)).toEqual(new Set([0]));
});
