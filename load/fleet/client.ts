import type { Identity, Link, Target } from "./link.js";
import { MqttLink } from "./mqtt-link.js";
import { NoLagLink } from "./nolag-link.js";

/** What a client tells the fleet. */
export interface ClientEvents {
  connected(client: Client, ms: number): void;
  refused(client: Client, reason: string): void;
  /** A working connection has ended. It has a reason unless that was the fleet's own doing. */
  disconnected(client: Client, reason?: string): void;
  message(payload: string): void;
  answered(number: number, refusal?: string): void;
}

export interface ClientParts {
  target: Target;
  timeoutMs: number;
  events: ClientEvents;
}

const MOST_BUFFERED_BYTES = 1024 * 1024;
const GOODBYE_MS = 3000;

/** A device or a subscriber: it stays connected, retrying with jitter and backing off, until it is told to leave. */
export class Client {
  online = false;
  hasSession = false;
  private link: Link | undefined;
  private unanswered = 0;
  private failures = 0;
  /** The next attempt, or the end of patience with this one. */
  private timer: NodeJS.Timeout | undefined;
  private afterClose: (() => void) | undefined;

  constructor(
    private readonly identity: Identity,
    private readonly parts: ClientParts,
  ) {}

  get hasRoom(): boolean {
    return !!this.link && this.unanswered < this.link.window && this.link.bufferedBytes < MOST_BUFFERED_BYTES;
  }

  connect(): void {
    const { target, timeoutMs, events } = this.parts;
    const began = performance.now();
    let late: string | undefined;
    this.unanswered = 0;
    this.link = new (target.protocol === "mqtt" ? MqttLink : NoLagLink)(target, this.identity, {
      ready: () => {
        this.hasSession = true;
        if (this.afterClose || this.online) return;
        clearTimeout(this.timer);
        this.online = true;
        this.failures = 0;
        events.connected(this, performance.now() - began);
      },
      message: events.message,
      answered: (number, refusal) => {
        this.unanswered--;
        events.answered(number, refusal);
      },
      closed: (reason) => this.closed(late ?? reason),
    });
    this.after(timeoutMs, () => {
      late = `no answer within ${timeoutMs / 1000} s`;
      this.link?.cut();
    });
  }

  publish(number: number, topic: string, payload: string): void {
    if (this.parts.target.qos > 0) this.unanswered++;
    this.link?.publish(number, topic, payload);
  }

  /** Goes away for a time, with a goodbye or as in a power cut. */
  bounce(how: "goodbye" | "cut", awayMs: number): void {
    if (!this.online) return;
    this.close(
      (link) => (how === "cut" ? link.cut() : link.leave(false)),
      () => this.after(awayMs, () => this.connect()),
    );
  }

  /** Leaves for good, and takes its session off the broker. Says whether it could. */
  async retire(patient: boolean): Promise<boolean> {
    const { online } = this;
    const ended = online && this.link?.endsSessions;
    await new Promise<void>((done) => this.close((link) => (online ? link.leave(true) : link.cut()), done));
    const kept = this.parts.target.protocol === "nolag" ? this.identity.sessionId : this.identity.persistent;
    return !(this.hasSession && kept && !ended) || (patient && this.endSession());
  }

  /** MQTT ends a session at a clean start, and NoLag at the goodbye of a connection that has resumed it. */
  private endSession(): Promise<boolean> {
    const { target, timeoutMs } = this.parts;
    let ended = false;
    return new Promise((done) => {
      const identity = { ...this.identity, persistent: false };
      const link: Link = new (target.protocol === "mqtt" ? MqttLink : NoLagLink)(target, identity, {
        ready: () => {
          ended = true;
          link.leave(true);
        },
        message() {},
        answered() {},
        closed: () => {
          clearTimeout(this.timer);
          done(ended);
        },
      });
      this.after(timeoutMs, () => link.cut());
    });
  }

  private close(end: (link: Link) => void, then: () => void): void {
    const { link } = this;
    clearTimeout(this.timer);
    if (!link) {
      then();
      return;
    }
    this.afterClose = then;
    this.goOffline();
    this.after(GOODBYE_MS, () => link.cut());
    end(link);
  }

  private closed(reason: string): void {
    const { afterClose } = this;
    clearTimeout(this.timer);
    this.link = this.afterClose = undefined;
    if (afterClose) {
      afterClose();
      return;
    }
    const backOff = Math.min(8000, 500 * 2 ** this.failures++);
    this.after(backOff * (0.5 + Math.random()), () => this.connect());
    if (this.online) this.goOffline(reason);
    else this.parts.events.refused(this, reason);
  }

  private goOffline(reason?: string): void {
    if (!this.online) return;
    this.online = false;
    this.parts.events.disconnected(this, reason);
  }

  private after(ms: number, action: () => void): void {
    this.timer = setTimeout(action, ms);
  }
}
