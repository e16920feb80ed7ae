// A panel of 50 streams at 10 Hz in Chromium: frame times beside those of the same page at rest, and its heap over time.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { connectAsync } from "mqtt";
import { type CDPSession, chromium, type Page } from "playwright-core";
import { megabytes, percentile, quick, verdict } from "./support/figures.js";
import { startHubServer } from "./support/servers.js";

const STREAMS = 50;
const PERIOD_MS = 100;
const HISTORY_MS = quick ? 30_000 : 300_000;
const STRETCH_MS = quick ? 1500 : 8000;
const STRETCHES = quick ? 2 : 6;
/** Two frames at 60 Hz. */
const SMOOTH_MS = 34;
const FLAT_BYTES = 1e6;

function round(timestamp: number): object[] {
  return Array.from({ length: STREAMS }, (_, n) => {
    const value = Math.round(5000 + 3000 * Math.sin(timestamp / 20_000 + n) + 300 * Math.random()) / 100;
    return { streamId: `stream-${n}`, unit: "°C", value, timestamp };
  });
}

function findChromium(): string {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const found =
    process.env.CHROMIUM ?? folders.map((folder) => join(folder, "chromium")).find((path) => existsSync(path));
  if (!found) throw new Error("Chromium is not on the PATH. On Debian: apt-get install chromium");
  return found;
}

/** The time between each two frames, over a stretch. */
function frameTimes(page: Page): Promise<number[]> {
  return page.evaluate(async (length) => {
    const next = () => new Promise<number>(requestAnimationFrame);
    const times = [await next()];
    while ((times.at(-1) ?? 0) - (times[0] ?? 0) < length) times.push(await next());
    return times.slice(1).map((time, index) => time - (times[index] ?? time));
  }, STRETCH_MS);
}

async function memoryOf(inspector: CDPSession): Promise<{ heap: number; nodes: number }> {
  await inspector.send("HeapProfiler.collectGarbage");
  const { usedSize } = await inspector.send("Runtime.getHeapUsage");
  return { heap: usedSize, nodes: (await inspector.send("Memory.getDOMCounters")).nodes };
}

async function reportFrames(page: Page, what: string, frames: number[]): Promise<void> {
  const [middle, high, worst] = [0.5, 0.99, 1].map((fraction) => percentile(frames, fraction).toFixed(1));
  const charts = await page.locator(".plot canvas").count();
  const result = verdict(Number(high) <= SMOOTH_MS, `p99 ${SMOOTH_MS} ms`);
  console.log(`${what}, ${charts} charts drawn: frames p50 ${middle} ms, p99 ${high} ms, worst ${worst} ms; ${result}`);
}

const hub = await startHubServer();
const device = await connectAsync(`mqtt://127.0.0.1:${hub.port}`, { username: "bench", password: hub.token });
const topic = "dash/bench/metrics";
// A full window from the start, or the heap would grow only because the charts fill.
for (let from = Date.now() - HISTORY_MS; from < Date.now() - 10_000; from += 10_000) {
  const points = Array.from({ length: 10_000 / PERIOD_MS }, (_, n) => round(from + n * PERIOD_MS)).flat();
  await device.publishAsync(topic, JSON.stringify(points), { qos: 1 });
}

const browser = await chromium.launch({
  executablePath: findChromium(),
  args: [
    "--disable-background-networking",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  ],
});
const page = await browser.newPage({ viewport: { width: 1920, height: 1080 } });
await page.goto(`http://127.0.0.1:${hub.httpPort}/#/panels/bench?range=5m`);
await page.getByLabel("Admin key").fill(hub.adminKey);
await page.keyboard.press("Enter");
await page.locator(".plot canvas").nth(10).waitFor();
const inspector = await page.context().newCDPSession(page);
await reportFrames(page, "At rest", await frameTimes(page));

const feeding = setInterval(() => {
  for (const point of round(Date.now())) device.publish(topic, JSON.stringify(point));
}, PERIOD_MS);
const frames: number[] = [];
const memory: { heap: number; nodes: number }[] = [];
for (let stretch = 0; stretch < STRETCHES; stretch++) {
  frames.push(...(await frameTimes(page)));
  memory.push(await memoryOf(inspector));
}
// A page that had stopped listening would be smooth and flat too.
const reading = page.locator(".board .figure").first();
const before = await reading.textContent();
await reading.filter({ hasNotText: before ?? "" }).waitFor();
await reportFrames(page, `${STREAMS} streams at ${1000 / PERIOD_MS} Hz`, frames);
const growth = (memory.at(-1)?.heap ?? 0) - (memory[0]?.heap ?? 0);
console.log(
  `Heap after collection, every ${STRETCH_MS / 1000} s: ${memory.map(({ heap }) => megabytes(heap)).join(", ")}`,
);
console.log(`DOM nodes: ${memory.map(({ nodes }) => nodes).join(", ")}`);
console.log(`Heap growth ${megabytes(growth)}; ${verdict(growth < FLAT_BYTES, `under ${megabytes(FLAT_BYTES)}`)}`);

await page.setViewportSize({ width: 3840, height: 2900 });
await page
  .locator(".plot canvas")
  .nth(STREAMS - 1)
  .waitFor();
await sleep(500);
await reportFrames(page, "All in view at 3840 × 2900", await frameTimes(page));

clearInterval(feeding);
await browser.close();
await device.endAsync();
await hub.stop();
