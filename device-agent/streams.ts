import type { AgentConfig, StreamConfig } from "../platform/config/agent.js";
import type { Channel, Sensor } from "./driver.js";
import { tidy } from "./numbers.js";

const DEADBAND_HEARTBEAT_MS = 300_000;

/** One channel of one sensor, with the user's settings applied. */
export class Stream {
  readonly id: string;
  /** The id before any renaming, by which the configuration knows it. */
  readonly discoveredId: string;
  readonly label: string | undefined;
  readonly tags: Record<string, string> | undefined;
  readonly binary: boolean | undefined;
  readonly enabled: boolean;
  readonly intervalMs: number;
  unit: string | undefined;
  /** Why it is unavailable. */
  fault: string | undefined;
  /** Failed reads since the last good one. */
  failures = 0;
  latest: { value: number; at: number } | undefined;
  private sent: { value: number; at: number } | undefined;
  private lastTime = 0;
  private readonly settings: StreamConfig;

  /** `rank` is its sensor's place in a round. */
  constructor(
    sensor: Sensor,
    channel: Channel,
    config: AgentConfig,
    readonly rank: number,
  ) {
    this.discoveredId = channel.name === "" ? sensor.id : `${sensor.id}.${channel.name}`;
    this.settings = settingsFor(this.discoveredId, config.streams);
    this.id = this.settings.rename ?? this.discoveredId;
    this.label = this.settings.label ?? (this.settings.rename ? undefined : labelOf(sensor, channel));
    this.unit = this.settings.unit ?? channel.unit;
    this.tags = channel.tags || this.settings.tags ? { ...channel.tags, ...this.settings.tags } : undefined;
    this.binary = channel.binary;
    this.enabled = this.settings.enabled ?? true;
    this.intervalMs = Math.round((this.settings.interval ?? config.interval) * 1000);
  }

  calibrate(raw: number): number {
    const { scale = 1, offset = 0 } = this.settings;
    return scale === 1 && offset === 0 ? raw : tidy(raw * scale + offset);
  }

  /** The inverse of `calibrate`, for an output: it is set in the units in which it is shown. */
  uncalibrate(value: number): number {
    const { scale = 1, offset = 0 } = this.settings;
    return tidy((value - offset) / scale);
  }

  /** History tells old points apart by their time, so lines that arrive in one burst get a millisecond each. */
  distinctTime(time: number): number {
    this.lastTime = time <= this.lastTime && this.lastTime - time < 1000 ? this.lastTime + 1 : time;
    return this.lastTime;
  }

  /** Says whether the reading is to be sent. One that came unasked is thinned only by the stream's own interval. */
  record(value: number, at: number, unasked: boolean): boolean {
    this.latest = { value, at };
    const { sent } = this;
    const { deadband, interval } = this.settings;
    if (sent && this.fault === undefined) {
      const slot = (time: number) => Math.floor(time / this.intervalMs);
      if (unasked && interval !== undefined && slot(at) === slot(sent.at)) return false;
      const steady = deadband !== undefined && tidy(Math.abs(value - sent.value)) <= deadband;
      if (steady && at - sent.at < DEADBAND_HEARTBEAT_MS) return false;
    }
    this.sent = { value, at };
    return true;
  }
}

export function idMatches(pattern: string, id: string): boolean {
  if (!pattern.includes("*")) return pattern === id;
  const parts = pattern.split("*").map((part) => part.replace(/[^\p{L}\p{N}]/gu, "\\$&"));
  return new RegExp(`^${parts.join(".*")}$`).test(id);
}

/** Patterns apply in the order of the file, and the exact id last. */
function settingsFor(id: string, streams: AgentConfig["streams"]): StreamConfig {
  const patterns = Object.entries(streams).filter(([key]) => key !== id && idMatches(key, id));
  return Object.assign({}, ...patterns.map(([, settings]) => settings), Object.hasOwn(streams, id) ? streams[id] : {});
}

function labelOf(sensor: Sensor, channel: Channel): string {
  return channel.label ?? `${sensor.label ?? sensor.id} ${channel.name.replaceAll("_", " ")}`.trim();
}
