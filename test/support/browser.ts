import { type Browser, type BrowserContextOptions, chromium } from "playwright-core";
import { onTestFinished } from "vitest";
import { program } from "./programs.js";

/** Chromium that can reach loopback and nothing else. The caller closes it. */
export function launchBrowser() {
  return chromium.launch({
    executablePath: program("chromium"),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--no-proxy-server",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    ],
  });
}

/**
 * A page with its own cookies, closed when the test ends. Pass a browser to share one among a file's tests.
 * `problems` collects uncaught errors, and requests to anywhere but loopback, which are not sent.
 */
export async function openPage(options: BrowserContextOptions = {}, shared?: Browser) {
  const browser = shared ?? (await launchBrowser());
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
  onTestFinished(() => (shared ? context.close() : browser.close()));
  context.setDefaultTimeout(45_000);
  const problems: string[] = [];
  await context.route(
    (url) => !["127.0.0.1", "localhost"].includes(url.hostname),
    (route) => {
      problems.push(`request to ${route.request().url()}`);
      return route.abort();
    },
  );
  const page = await context.newPage();
  page.on("pageerror", (error) => problems.push(error.message));
  return { page, problems };
}
