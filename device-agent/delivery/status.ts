import { messageOf } from "../../platform/errors.js";
import type { Logger } from "../../platform/log.js";
import type { PanelStatus } from "../../sdk/protocol/dash.js";
import type { Stream } from "../streams.js";
import { type Link, Refusal } from "./link.js";

/** Faults come in bunches, and each status is a write to the hub's card. */
const GATHER_MS = 250;
const RETRY_MS = 10_000;
const MOST_LISTED = 500;

/** Keeps the panel's retained status in step with which streams are unavailable. */
export class Status {
  private readonly unavailable = new Set<Stream>();
  private timer: NodeJS.Timeout | undefined;
  private refused = false;
  private stopped = false;

  constructor(
    private readonly link: Link,
    private readonly topic: string,
    private readonly log: Logger,
  ) {
    link.on("up", () => void this.publish());
  }

  update(stream: Stream): void {
    if (stream.fault === undefined) {
      this.unavailable.delete(stream);
      this.log.info(`${stream.id} is available again`);
    } else {
      this.log[this.unavailable.has(stream) ? "debug" : "warn"](`${stream.id} is unavailable: ${stream.fault}`);
      this.unavailable.add(stream);
    }
    this.timer ??= setTimeout(() => void this.publish(), GATHER_MS).unref();
  }

  stop(): void {
    this.stopped = true;
  }

  private async publish(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.stopped) return;
    const streams = [...this.unavailable]
      .slice(0, MOST_LISTED)
      .map(({ id, fault, label }) => [id, { available: false, reason: fault, label }]);
    const status: PanelStatus = { online: true, streams: streams.length > 0 ? Object.fromEntries(streams) : undefined };
    try {
      await this.link.publish(this.topic, JSON.stringify(status), { qos: 1, retain: true });
      this.refused = false;
    } catch (error) {
      if (!(error instanceof Refusal)) return;
      if (!this.refused) this.log.warn(`The hub refuses the status on ${this.topic}: ${messageOf(error)}`);
      this.refused = true;
      this.timer ??= setTimeout(() => void this.publish(), RETRY_MS).unref();
    }
  }
}
