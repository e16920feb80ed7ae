import { setTimeout as sleep } from "node:timers/promises";
import { Discovery } from "./discovery.js";
import type { Probe } from "./probe.js";
import { type AgentOptions, prepareSensing } from "./sensing.js";
import { listPorts } from "./sensors/serial/ports.js";
import { type Snapshot, snapshotOf } from "./snapshot.js";

/** Opening its port resets an Arduino, which then needs about two seconds to start. */
const LISTEN_MS = 5000;
/** A GPS receiver spreads one fix over several lines. */
const LINGER_MS = 1100;

export interface Survey extends Snapshot {
  ports: ReturnType<typeof listPorts>;
  /** Keys under `streams` that match nothing. */
  unusedSettings: string[];
}

/** Finds every sensor and reads it once, with no hub. */
export async function survey(options: AgentOptions): Promise<Survey> {
  const { drivers, context, readers } = await prepareSensing(options, true);
  const discovery = new Discovery(drivers, context, { reading() {}, availability() {} });
  const reads: Promise<void>[] = [];
  try {
    await discovery.scanInTurn((probe) => {
      if (probe.active.length > 0) reads.push(probe.sensor.read ? probe.sample(() => true) : listen(probe));
    });
    await Promise.all(reads);
    return {
      ...snapshotOf(discovery.streams),
      ports: listPorts(context.root),
      unusedSettings: discovery.unusedSettings(),
    };
  } finally {
    await discovery.close();
    readers.close();
  }
}

async function listen(probe: Probe): Promise<void> {
  const until = performance.now() + LISTEN_MS;
  while (!probe.active.some(({ latest, fault }) => latest ?? fault)) {
    if (performance.now() > until) return probe.fail(`it gave no reading within ${LISTEN_MS / 1000} s`);
    await sleep(50);
  }
  await sleep(LINGER_MS);
}
