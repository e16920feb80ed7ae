import { mkdirSync } from "node:fs";
import { expect, onTestFinished } from "vitest";
import { Discovery } from "../../../device-agent/discovery.js";
import type { Driver } from "../../../device-agent/driver.js";
import { Scheduler } from "../../../device-agent/scheduler.js";
import { prepareSensing } from "../../../device-agent/sensing.js";
import { survey } from "../../../device-agent/survey.js";
import { agentSchema } from "../../../platform/config/agent.js";
import { createLogger } from "../../../platform/log.js";
import { scratchDir } from "../../support/scratch.js";

export function optionsFor(root: string, config = {}, dataDir = scratchDir()) {
  const logged: string[] = [];
  const log = createLogger("agent", { write: (line) => logged.push(line) });
  return { root, dataDir, config: agentSchema.parse({ interval: 0.05, ...config }), log, logged };
}

/** What `agent read` finds, by stream id: "21.5 °C", or "! " and the reason. */
export async function readOnce(root: string, config = {}): Promise<Record<string, string>> {
  const { readings, unavailable } = await survey(optionsFor(root, config));
  return Object.fromEntries([
    ...readings.map(({ streamId, value, unit = "" }) => [streamId, `${value} ${unit}`.trim()]),
    ...unavailable.map(({ streamId, reason }) => [streamId, `! ${reason}`]),
  ]);
}

/** The agent's sensing half, running with no hub until the test ends. */
export async function sense(root: string, config = {}, extra: { drivers?: Driver[]; dataDir?: string } = {}) {
  const { drivers, context, readers } = await prepareSensing(optionsFor(root, config, extra.dataDir), false);
  mkdirSync(context.dataDir, { recursive: true });
  const points: { id: string; value: number }[] = [];
  const faults = new Map<string, string | undefined>();
  const everFailed = new Set<string>();
  const discovery = new Discovery([...drivers, ...(extra.drivers ?? [])], context, {
    reading: ({ id }, value) => points.push({ id, value }),
    availability({ id, fault }) {
      faults.set(id, fault);
      if (fault) everFailed.add(id);
    },
  });
  const scheduler = new Scheduler(discovery, () => {}, 100);
  scheduler.start();
  const stop = async () => {
    scheduler.stop();
    await discovery.close();
    readers.close();
  };
  onTestFinished(stop);
  const values = (id: string) => points.filter((point) => point.id === id).map(({ value }) => value);
  return {
    discovery,
    points,
    faults,
    everFailed,
    values,
    stop,
    /** Waits until a stream is available with this value. */
    reads: (id: string, value: number) => expect.poll(() => faults.get(id) ?? values(id).at(-1)).toBe(value),
    fails: (id: string, reason: RegExp) => expect.poll(() => faults.get(id) ?? "").toMatch(reason),
    count: (id: string, least: number) => expect.poll(() => values(id).length).toBeGreaterThanOrEqual(least),
  };
}
