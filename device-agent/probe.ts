import { setTimeout as sleep } from "node:timers/promises";
import type { AgentConfig } from "../platform/config/agent.js";
import { messageOf } from "../platform/errors.js";
import { TimeoutError, withDeadline } from "./deadline.js";
import type { Channel, Reading, Sensor } from "./driver.js";
import { Stream } from "./streams.js";

/** The last pause is long enough for a DHT22, which wants 2 s between reads. */
const RETRY_PAUSES_MS = [100, 400, 2000];
const MOST_STREAMS = 1000;
const MOST_HUNG_READS = 2;

/** Where a probe's results go. `at` is on the clock of `performance.now()`. */
export interface Results {
  reading(stream: Stream, value: number, at: number, urgent: boolean): void;
  availability(stream: Stream): void;
}

/** Reads one sensor: with a time limit, with retries, and into streams that each know whether they are available. */
export class Probe {
  /** By channel. The channel "" stands for the sensor itself, while it has no other. */
  readonly streams = new Map<string, Stream>();
  private attempts = 0;
  /** Also those that were given up on. */
  private unfinishedReads = 0;
  private attachment: AbortController | undefined;

  constructor(
    public sensor: Sensor,
    private readonly config: AgentConfig,
    private readonly results: Results,
    private readonly rank = 0,
  ) {}

  get attached(): boolean {
    return this.attachment !== undefined;
  }

  get busy(): boolean {
    return this.attempts > 0;
  }

  /** The streams that are switched on; the sensor's own stands in for them until it names a channel. */
  get active(): Stream[] {
    if (this.streams.size === 0) this.streamOf({ name: "" });
    return [...this.streams.values()].filter((stream) => stream.enabled);
  }

  attach(sensor: Sensor): void {
    const attachment = new AbortController();
    this.attachment = attachment;
    this.sensor = sensor;
    this.unfinishedReads = 0;
    for (const channel of sensor.channels ?? []) this.streamOf(channel);
    const whileAttached = (action: () => void) => void (attachment.signal.aborted || action());
    try {
      sensor.watch?.({
        readings: (readings, options) => whileAttached(() => this.acceptUnasked(readings, options?.urgent ?? false)),
        fault: (reason) => whileAttached(() => this.fail(reason)),
      });
    } catch (error) {
      this.fail(messageOf(error));
    }
  }

  async detach(): Promise<void> {
    if (!this.attachment) return;
    this.attachment.abort();
    this.attachment = undefined;
    const { sensor } = this;
    await withDeadline(3000, () => sensor.close?.());
  }

  /** Makes all of its streams unavailable; or, without a reason, available. */
  fail(reason: string | undefined): void {
    for (const stream of this.active) this.setFault(stream, reason);
  }

  /** Reads the streams that `due` picks, and retries those that fail. `tried` is called after the first attempt. */
  async sample(due: (stream: Stream) => boolean, tried?: () => void): Promise<void> {
    const signal = this.attachment?.signal;
    let failed = signal ? await this.attempt(due, signal) : [];
    tried?.();
    while (signal && failed.length > 0) {
      const counts = new Map(failed.map((stream) => [stream, stream.failures]));
      await sleep(RETRY_PAUSES_MS[Math.min(...counts.values()) - 1], undefined, { signal }).catch(() => {});
      // Where the schedule has tried again meanwhile, the retrying is its.
      const untouched = (stream: Stream) => counts.get(stream) === stream.failures;
      if (signal.aborted || this.busy || !failed.some(untouched)) return;
      failed = await this.attempt(untouched, signal);
    }
  }

  /** Passes on what was read, and returns the streams whose fault another attempt may cure. */
  private async attempt(wanted: (stream: Stream) => boolean, attached: AbortSignal): Promise<Stream[]> {
    if (this.unfinishedReads >= MOST_HUNG_READS) return [];
    let faults: [Stream, string][] = [];
    this.attempts++;
    try {
      const readings = await withDeadline(this.sensor.timeoutMs ?? 3000, (signal) => this.read(wanted, signal));
      if (!attached.aborted) faults = this.accept(readings, wanted);
    } catch (error) {
      if (attached.aborted) return [];
      if (error instanceof TimeoutError) this.fail(error.message);
      else faults = this.active.filter(wanted).map((stream) => [stream, messageOf(error)]);
    } finally {
      this.attempts--;
    }
    for (const [stream, reason] of faults) {
      if (++stream.failures > RETRY_PAUSES_MS.length || stream.fault !== undefined) this.setFault(stream, reason);
    }
    return faults.map(([stream]) => stream).filter(({ fault }) => fault === undefined);
  }

  private async read(wanted: (stream: Stream) => boolean, signal: AbortSignal): Promise<Reading[]> {
    const wants = (name: string) => {
      const stream = this.streams.get(name);
      return !stream || (stream.enabled && wanted(stream));
    };
    const { attachment } = this;
    this.unfinishedReads++;
    try {
      return (await this.sensor.read?.({ signal, wants })) ?? [];
    } finally {
      if (attachment === this.attachment) this.unfinishedReads--;
    }
  }

  private acceptUnasked(readings: Reading[], urgent: boolean): void {
    try {
      for (const [stream, reason] of this.accept(readings, () => true, { urgent })) this.setFault(stream, reason);
    } catch (error) {
      this.fail(messageOf(error));
    }
  }

  private accept(readings: Reading[], wanted: (stream: Stream) => boolean, unasked?: { urgent: boolean }) {
    if (!Array.isArray(readings) || readings.some((reading) => typeof reading?.name !== "string")) {
      throw new Error("its driver must give a list of readings, each with a name and a value");
    }
    const at = performance.now();
    const faults: [Stream, string][] = [];
    const own = this.streams.get("");
    if (own && !readings.some(({ name }) => name === "")) this.setFault(own, undefined);
    for (const reading of readings) {
      const known = this.streams.has(reading.name);
      const stream = this.streamOf(reading);
      if (!stream?.enabled || (known && !wanted(stream))) continue;
      const value = "value" in reading && typeof reading.value === "number" ? stream.calibrate(reading.value) : NaN;
      if (!Number.isFinite(value)) {
        faults.push([stream, "fault" in reading ? String(reading.fault) : "the reading is not a number"]);
        continue;
      }
      stream.unit ??= reading.unit;
      const passes = stream.record(value, at, unasked?.urgent === false);
      this.setFault(stream, undefined);
      if (passes) this.results.reading(stream, value, at, unasked?.urgent ?? false);
    }
    return faults;
  }

  private streamOf(channel: Channel): Stream | undefined {
    const known = this.streams.get(channel.name);
    if (known || this.streams.size >= MOST_STREAMS) return known;
    const stream = new Stream(this.sensor, channel, this.config, this.rank);
    const own = this.streams.get("");
    if (own && !own.latest) {
      this.setFault(own, undefined);
      this.streams.delete("");
    }
    this.streams.set(channel.name, stream);
    return stream;
  }

  private setFault(stream: Stream, reason: string | undefined): void {
    const fault = reason?.slice(0, 300);
    if (fault === undefined) stream.failures = 0;
    if (stream.fault === fault) return;
    stream.fault = fault;
    this.results.availability(stream);
  }
}
