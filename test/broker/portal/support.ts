import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { startTestHub } from "../../support/hub.js";
import { openPortal, SCREENS, scrollsSideways, sharedBrowser } from "../../support/portal.js";
import { needs } from "../../support/programs.js";
import { restOf } from "../../support/rest.js";

/** It would show as an element, and break the content policy, if a page took it for markup. */
export const MARKUP = "<img src=x onerror=alert(1)>";

export const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).last();
export const link = (page: Page, name: string | RegExp) => page.getByRole("link", { name }).last();
export const shows = (page: Page, text: string | RegExp) =>
  page.getByText(text).filter({ visible: true }).first().waitFor();

/** Fills a dialog's fields by label, presses its button, and waits until it has gone. */
export async function submit(page: Page, fields: Record<string, string>, action = "Save") {
  const dialog = await page.getByRole("dialog").elementHandle();
  for (const [label, value] of Object.entries(fields))
    await page.getByRole("dialog").getByLabel(label, { exact: true }).fill(value);
  expect(await dialog.evaluate((element) => element.scrollWidth > element.clientWidth)).toBe(false);
  await button(page, action).click();
  await dialog.waitForElementState("hidden");
}

async function sceneOn(screen: keyof typeof SCREENS, browser) {
  const hub = await startTestHub();
  const rest = restOf(hub);
  const opened = [];
  return {
    hub,
    rest,
    screen,
    browser,
    opened,
    send: (topic: string, payload: unknown, query = "") => rest("POST", `/v1/topics/${topic}${query}`, payload),
    async open(hash = "") {
      opened.push(await openPortal(hub, hash, SCREENS[screen], browser));
      return opened.at(-1).page as Page;
    },
  };
}

type Scene = Awaited<ReturnType<typeof sceneOn>>;

/** Tests that share a Chromium. Each ends by checking for page errors, outside requests, stray markup and overflow. */
export function portalTests() {
  const browser = sharedBrowser();
  const on =
    (...screens: (keyof typeof SCREENS)[]) =>
    (name: string, body: (scene: Scene) => Promise<void>, ...programs: Parameters<typeof needs>) => {
      for (const screen of screens) {
        test(`${screen}: ${name}`, needs("chromium", ...programs), async () => {
          const scene = await sceneOn(screen, await browser());
          await body(scene);
          for (const { page, problems } of scene.opened) {
            expect([problems, await page.locator("img[src=x]").count(), await scrollsSideways(page)]).toEqual([
              [],
              0,
              false,
            ]);
          }
        });
      }
    };
  return { onBoth: on("desktop", "phone"), onDesktop: on("desktop") };
}
