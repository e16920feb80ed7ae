import { messageOf, UserError } from "../../platform/errors.js";
import { NoLagDash } from "../../sdk/dash/dash.js";
import type { Sample } from "../report/series-file.js";
import { conclusions } from "../report/summary.js";
import { endsWithin } from "../time.js";
import type { EventPlugin } from "./types.js";

export const DASH_PLUGIN = "nolag-dash";

const MOST_STREAMS = 60;
const PATIENCE_MS = 5000;

/** The built-in event plugin: it streams each second's figures into a dash panel. */
export async function dashPlugin(config: Record<string, unknown>): Promise<EventPlugin> {
  const { url = process.env.NOLAG_URL, token = process.env.NOLAG_TOKEN, panel: name = "load-test" } = config;
  if (typeof url !== "string" || typeof token !== "string") {
    throw new UserError("To stream into a panel, set NOLAG_URL and NOLAG_TOKEN, or the plugin's url and token.");
  }
  const dash = new NoLagDash(token, { url, outboxMessages: 10_000 });
  // While the hub is away, points wait in the outbox. A refusal reaches the hook that published.
  dash.on("error", () => {});
  const panel = await dash
    .connect()
    .then(() => dash.joinPanel(String(name), { subscribe: false }))
    .catch(async (error) => {
      await dash.disconnect();
      throw new UserError(`Cannot stream into the panel "${name}": ${messageOf(error)}`);
    });
  const status = (value: string) =>
    endsWithin(PATIENCE_MS, panel.publishWidget("run", "status", { value }, "Load test"));
  return {
    name: DASH_PLUGIN,
    type: "event",
    onTestStart: () => status("Running"),
    onSample: (sample) =>
      Promise.all(pointsOf(sample).map(([stream, value, unit]) => panel.publishMetric(stream, value, { unit }))),
    onTestEnd: (_, results) => status(conclusions(results).at(-1) ?? ""),
    destroy: () => endsWithin(PATIENCE_MS, dash.disconnect()),
  };
}

type Point = [stream: string, value: number, unit?: string];

function pointsOf({ timers, counters, gauges, rates, seconds }: Sample): Point[] {
  if (seconds < 0.5) return [];
  return [
    ...Object.entries(gauges).map(([name, { value }]): Point => [name, value]),
    ...Object.entries(timers).flatMap(([name, { med, p95 }]): Point[] => [
      [`${name}.med`, med, "ms"],
      [`${name}.p95`, p95, "ms"],
    ]),
    ...Object.entries(counters).map(([name, total]): Point => [name, total / seconds, "/s"]),
    ...Object.entries(rates).map(([name, { rate }]): Point => [name, 100 * rate, "%"]),
  ]
    .filter(([stream]) => /^[\w. -]{1,100}$/.test(stream))
    .slice(0, MOST_STREAMS);
}
