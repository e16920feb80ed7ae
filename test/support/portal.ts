import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { afterAll } from "vitest";
import { launchBrowser, openPage } from "./browser.js";

export const SCREENS = {
  desktop: { viewport: { width: 1280, height: 800 }, colorScheme: "light" },
  phone: { viewport: { width: 375, height: 720 }, colorScheme: "dark", hasTouch: true },
} as const;

/** One Chromium for a file's tests, started by the first that asks. Call it at the top of the file. */
export function sharedBrowser() {
  let browser: Promise<Browser> | undefined;
  afterAll(async () => (await browser)?.close());
  return () => (browser ??= launchBrowser());
}

/** Signs in through the form and shows the page at `hash`. `problems` also collects what the content policy blocks. */
export async function openPortal(
  hub: { url: string; adminKey: string },
  hash = "",
  options: BrowserContextOptions = {},
  shared?: Browser,
) {
  const { page, problems } = await openPage({ locale: "en-US", timezoneId: "UTC", ...options }, shared);
  page.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && problems.push(message.text()));
  await page.goto(`${hub.url}/${hash}`);
  await page.getByLabel("Admin key").fill(hub.adminKey);
  await page.getByRole("button", { name: "Sign in" }).click();
  await page.locator("[data-connection=live]").waitFor();
  return { page, problems };
}

/** Waits until a stream's chart holds at least so many points, and its line has put colour on the canvas. */
export async function chartDrawn(page: Page, streamId: string, points = 1) {
  const card = page.locator(`[data-stream=${JSON.stringify(streamId)}]`);
  await card.scrollIntoViewIfNeeded();
  await page.waitForFunction(
    ([card, points]) => {
      const plot = card?.querySelector<HTMLElement>(".plot");
      const canvas = plot?.querySelector("canvas");
      if (!canvas || !(Number(plot?.dataset.points) >= points)) return false;
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      // The axes are grey, and the first series is teal.
      return data.some((red, at) => at % 4 === 0 && data[at + 3] > 128 && data[at + 1] - red > 80);
    },
    [await card.elementHandle(), points] as const,
    { polling: 100 },
  );
  return card;
}

export function scrollsSideways(page: Page) {
  return page.evaluate(() => document.documentElement.scrollWidth > innerWidth);
}
