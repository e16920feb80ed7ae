import { version } from "../../platform/package.js";
import type { Health, WriteRate } from "../../sdk/protocol/portal.js";
import type { Hub } from "../feature.js";
import { diskOf, writtenByProcess, writtenToDevice } from "./storage.js";

const STEP_MS = 5000;
const KEPT = 720;

/** Running totals at one moment of the monotonic clock. */
interface Sample {
  at: number;
  received: number;
  sent: number;
  written: number | undefined;
}

/** The hub's rates over the last hour, in memory, and its state now. */
export class Vitals {
  private readonly first: Sample;
  private readonly samples: Sample[];
  private readonly deviceAtStart: number | undefined;

  constructor(private readonly hub: Hub) {
    this.first = this.sample();
    this.samples = [this.first];
    this.deviceAtStart = writtenToDevice(hub.dataDir);
    const timer = setInterval(() => this.samples.push(this.sample()) > KEPT + 1 && this.samples.shift(), STEP_MS);
    timer.unref();
    hub.onStop(() => clearInterval(timer));
  }

  async report(): Promise<Health> {
    const { core, dataDir } = this.hub;
    const { received, sent, dropped } = core.counters;
    const now = this.sample();
    const seconds = (now.at - this.first.at) / 1000;
    const since = (start?: number, end?: number): WriteRate | null =>
      start === undefined || end === undefined ? null : { bytes: end - start, seconds };
    return {
      version,
      uptimeSeconds: seconds,
      memoryBytes: process.memoryUsage.rss(),
      connections: core.sessions.connected,
      queued: core.sessions.all().reduce((sum, { queued }) => sum + queued, 0),
      retained: { count: core.retained.count, bytes: core.retained.bytes },
      totals: { received, sent, dropped },
      writes: {
        hub: since(this.first.written, now.written),
        device: since(this.deviceAtStart, writtenToDevice(dataDir)),
      },
      samples: this.rates(),
      disk: await diskOf(dataDir),
    };
  }

  private rates(): Health["samples"] {
    const toWallClock = Date.now() - performance.now();
    const later = this.samples.slice(1);
    const perSecond = (total: "received" | "sent" | "written") =>
      later.map((sample, index) => {
        const before = this.samples[index] ?? sample;
        return Math.round((((sample[total] ?? 0) - (before[total] ?? 0)) / (sample.at - before.at)) * 100_000) / 100;
      });
    return {
      step: STEP_MS,
      timestamps: later.map(({ at }) => Math.round(at + toWallClock)),
      received: perSecond("received"),
      sent: perSecond("sent"),
      written: perSecond("written"),
    };
  }

  private sample(): Sample {
    const { received, sent } = this.hub.core.counters;
    return { at: performance.now(), received, sent, written: writtenByProcess() };
  }
}
