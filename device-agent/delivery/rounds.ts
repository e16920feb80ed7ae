import { randomBytes } from "node:crypto";
import type { Clock } from "../clock.js";
import type { Stream } from "../streams.js";
import { MOST_POINTS, type Point, type Round } from "./points.js";

/** Gathers readings into rounds, and gives each point its id and its time. */
export class Rounds {
  /** Random, since a Pi's clock and a counter can both repeat after a power cut. */
  private readonly run = randomBytes(6).toString("base64url");
  private count = 0;
  private readings: { stream: Stream; value: number; at: number }[] = [];
  private timer: NodeJS.Timeout | undefined;
  private dueAt = Number.POSITIVE_INFINITY;

  constructor(
    private readonly clock: Clock,
    private readonly send: (round: Round) => void,
  ) {}

  /** Adds a reading, which leaves with the next round or after `patienceMs`, whichever is first. */
  add(stream: Stream, value: number, at: number, patienceMs: number): void {
    this.readings.push({ stream, value, at });
    if (this.readings.length >= MOST_POINTS) {
      this.flush();
    } else if (at + patienceMs < this.dueAt) {
      this.dueAt = at + patienceMs;
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.flush(), patienceMs);
    }
  }

  flush(): void {
    clearTimeout(this.timer);
    this.dueAt = Number.POSITIVE_INFINITY;
    if (this.readings.length === 0) return;
    const bootTime = this.clock.bootTime();
    const origin = Date.now() - performance.now();
    // A new panel lists its streams as they first arrive, which should not depend on who answered first.
    this.readings.sort((a, b) => a.stream.rank - b.stream.rank);
    const points = this.readings.map(({ stream, value, at }): Point => {
      const { id: streamId, unit, tags, label, binary } = stream;
      const id = this.run + (this.count++).toString(36);
      return {
        id,
        streamId,
        value,
        unit,
        tags,
        timestamp: stream.distinctTime(Math.round(origin + at)),
        label,
        binary,
      };
    });
    this.readings = [];
    this.send({ json: JSON.stringify(points), count: points.length, bootTime });
  }
}
