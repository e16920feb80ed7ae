import { EventEmitter } from "node:events";
import type { Config } from "../../platform/config/schema.js";
import type { Logger } from "../../platform/log.js";
import type { Db } from "../../platform/sqlite.js";
import type { Access } from "../access/access.js";
import { MessageLog } from "../store/message-log.js";
import type { Claim, Listener, Sender, TopicCheck } from "./claims.js";
import { SteadyClock } from "./clock.js";
import { Courier } from "./courier.js";
import type { CoreEvents } from "./events.js";
import type { Gate } from "./gate.js";
import type { Incidents } from "./incidents.js";
import type { Filtering, Message } from "./message.js";
import type { Counters } from "./parts.js";
import { Publisher, type PublishOptions } from "./publisher.js";
import type { Refusal } from "./refusal.js";
import { restoreSessions } from "./restore.js";
import { Retained } from "./retained.js";
import { Router, type Target } from "./router.js";
import type { Session } from "./session.js";
import { Sessions } from "./sessions.js";
import type { Grant } from "./subscription.js";
import { Subscriptions } from "./subscriptions.js";
import { Wills } from "./wills.js";

const CHECK_CLOCK_MS = 1000;
const SWEEP_MS = 60_000;

export interface CoreOptions {
  config: Config;
  log: Logger;
  /** The traffic file, for reading. */
  db: Db;
  gate: Gate;
  access: Access;
  incidents: Incidents;
  /** Hears that the traffic file could not be read. */
  onFault(error: unknown): void;
}

/** The broker without its doors and features. This file wires it, and is what they call. */
export class Core {
  readonly events: CoreEvents = new EventEmitter();
  readonly counters: Counters = { received: 0, receivedBytes: 0, sent: 0, sentBytes: 0, dropped: 0 };
  readonly gate: Gate;
  readonly clock: SteadyClock;
  readonly incidents: Incidents;
  readonly retained: Retained;
  readonly sessions: Sessions;
  readonly subscriptions: Subscriptions;
  /** Stands in for `publish` where the client is another hub's uplink, which may repeat itself. */
  relay: Core["publish"] | undefined = undefined;
  private readonly router: Router;
  private readonly courier: Courier;
  private readonly publisher: Publisher;
  private readonly wills: Wills;
  private timers: NodeJS.Timeout[] = [];

  constructor({ config, log, db, gate, access, incidents, onFault }: CoreOptions) {
    const { events, counters } = this;
    const { limits } = config;
    const clock = new SteadyClock(db, gate);
    const parts = { limits, gate, clock, incidents, counters, messageLog: new MessageLog(db, gate, onFault) };
    const router = new Router(limits);
    const courier = new Courier(parts);
    const retained = new Retained(db, parts);
    const wills = new Wills(parts, (principal, message) => this.publish({ principal }, message, { unmetered: true }));
    const unsubscribeAll = (session: Session): void => this.subscriptions.removeAll(session);
    const lastId = Number(db.prepare("SELECT coalesce(max(id), 0) FROM sessions").pluck().get());
    const sessions = new Sessions({ ...parts, router, wills, events, unsubscribeAll }, lastId);
    const hasScope = (slug: string): boolean => access.scopes.has(slug);
    this.gate = gate;
    this.clock = clock;
    this.incidents = incidents;
    this.router = router;
    this.courier = courier;
    this.retained = retained;
    this.wills = wills;
    this.sessions = sessions;
    this.subscriptions = new Subscriptions({ ...parts, router, retained, courier, events, sessions });
    this.publisher = new Publisher({ ...parts, log, router, retained, courier, hasScope });
    this.events.setMaxListeners(0);
    try {
      restoreSessions(db, this, (actor) => access.principal(actor));
      wills.restore(db, (actor) => access.principal(actor), config.mqtt.willGraceSeconds);
    } catch (error) {
      this.stop();
      throw error;
    }
    access.on("changed", () => router.invalidate());
    access.on("revoked", (principal, forGood) => sessions.expel(principal, forGood));
    access.on("scopeRemoved", (slug) => retained.clear(slug));
    this.timers = [setInterval(() => clock.check(), CHECK_CLOCK_MS), setInterval(() => this.sweep(), SWEEP_MS)];
    for (const timer of this.timers) timer.unref();
  }

  /**
   * Publishes for a client. The message has the principal's scope and id, and the topic as the client spelled it.
   * Returns the ticket that the acknowledgement waits for, or a refusal, which has been recorded.
   */
  publish(sender: Sender, message: Message, options?: PublishOptions): number | Refusal {
    return this.publisher.publish(sender, message, options);
  }

  /**
   * Publishes for a feature, past permissions and claims. Stage first: it is sent once all that is staged is on
   * disk, unless it is `live`, which is for what reports no stored fact.
   */
  announce(message: Message, options?: { live?: boolean }): Refusal | undefined {
    return this.publisher.announce(message, options?.live ?? false);
  }

  /** The sessions that subscribe to a topic and may read it, connected or not; a shared group counts as one. */
  audience(scope: string, topic: string, filtering: Filtering = "none"): readonly Target[] {
    return this.router.route(scope, topic, filtering).targets;
  }

  /** Whether any session or listener would get a topic, so that a feature can skip making a message for nobody. */
  hasAudience(scope: string, topic: string, filtering: Filtering = "none"): boolean {
    const { targets, listeners } = this.router.route(scope, topic, filtering);
    return targets.length > 0 || listeners.length > 0;
  }

  /**
   * Sends a message to one session alone, once all that is staged is on disk. Without `settle` it is queued like
   * any other. With it, it stays in memory, and `settle` hears whether the client acknowledged it or went away.
   */
  deliver(session: Session, message: Message, grant: Grant, settle?: (acknowledged: boolean) => void): void {
    message.ticket = this.gate.barrier;
    if (settle) session.offer(message, grant, settle);
    else this.courier.give(session, message, grant);
  }

  claim(claim: Claim): void {
    this.router.addClaim(claim);
  }

  /** Hears the topics that a pattern matches, in every scope. Returns a function that stops it. */
  listen(pattern: string, listener: Listener): () => void {
    return this.router.addListener(pattern, listener);
  }

  /** Adds a rule on topics. Returns the function to call whenever its answers change. */
  checkTopics(check: TopicCheck): () => void {
    this.router.addCheck(check);
    return () => this.router.invalidate();
  }

  stop(): void {
    for (const timer of this.timers) clearInterval(timer);
    this.sessions.stop();
    this.wills.stop();
  }

  private sweep(): void {
    this.retained.removeExpired();
    for (const session of this.sessions.all()) session.backlog?.trim();
  }
}
