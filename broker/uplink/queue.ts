import { DASH_APP } from "../../sdk/protocol/dash.js";
import type { UplinkStatus } from "../../sdk/protocol/uplinks.js";
import { intersection } from "../access/permissions.js";
import { Principal } from "../access/principal.js";
import type { Core } from "../core/core.js";
import type { Message } from "../core/message.js";
import { Refusal, STORAGE_BUSY } from "../core/refusal.js";
import type { Session } from "../core/session.js";
import type { Grant } from "../core/subscription.js";
import { isDash } from "./site.js";

export const DOOR = "uplink";
const REFUSED = "/refused";
const GRANT: Grant = { qos: 1 };
const MOST_REFUSALS = 20;
const MOVED_A_COMMIT = 2000;

type Refusals = UplinkStatus["refusals"];
type Figures = Pick<UplinkStatus, "backlog" | "oldestAt" | "dropped" | "refused" | "refusals">;

/** What an uplink has on disk: a session for what it is to send, and one for what the far side refused. */
export class Queue {
  readonly session: Session;
  private readonly aside: Session;
  private stopListening: (() => void)[] = [];

  constructor(
    private readonly core: Core,
    readonly name: string,
    readonly scope: string,
  ) {
    this.session = this.obtain(name);
    this.aside = this.obtain(name + REFUSED);
  }

  /** Those that the traffic file holds. */
  static stored(core: Core): Queue[] {
    const sessions = core.sessions.all().filter(({ door, clientId }) => door === DOOR && !clientId.endsWith(REFUSED));
    return sessions.map(({ clientId, scope }) => new Queue(core, clientId, scope));
  }

  get size(): number {
    return this.session.queued + this.aside.queued;
  }

  /** Takes these topics from now on, and no others. A new pattern also brings its retained messages. */
  follow(patterns: readonly string[]): string | undefined {
    const { core, session, scope } = this;
    const retained = new Set<Message>();
    let fault: string | undefined;
    for (const key of [...session.subscriptions.keys()]) {
      if (!patterns.includes(key)) core.subscriptions.remove(session, key);
    }
    for (const pattern of patterns.filter((each) => !session.subscriptions.has(each))) {
      const added = core.subscriptions.add(session, { pattern, qos: 1, noLocal: true });
      if (added instanceof Refusal) fault = `"${pattern}" cannot go out. ${added}`;
      else for (const message of core.retained.matching(scope, added.levels)) retained.add(message);
    }
    for (const message of retained) this.add(message);
    const dash = patterns.map((pattern) => intersection(pattern.split("/"), [DASH_APP, "#"]));
    for (const stop of this.stopListening) stop();
    this.stopListening = dash.flatMap((levels) => (levels ? [core.listen(levels.join("/"), this.hearDash)] : []));
    return fault;
  }

  /** Keeps a refused message. Call it in the turn that acknowledges it, so that it is always in one of the two. */
  setAside(message: Message, reason: string): void {
    const { aside } = this;
    const { topic } = message;
    this.core.deliver(aside, message.copy({ qos: 1 }), GRANT);
    const earlier = this.refusals.find((each) => each.topic === topic && each.reason === reason);
    const entry = { topic, reason, count: (earlier?.count ?? 0) + 1, at: Date.now() };
    aside.extra = [entry, ...this.refusals.filter((each) => each !== earlier)].slice(0, MOST_REFUSALS);
    aside.save();
  }

  /** Puts what was refused at the end of the queue, and says how many that were. */
  retry(): Promise<number> {
    return this.emptyAside((message) => this.add(message));
  }

  discardRefused(): Promise<number> {
    return this.emptyAside(() => {});
  }

  /** Removes it from the disk, with all that it holds. */
  end(): void {
    for (const stop of this.stopListening.splice(0)) stop();
    for (const session of [this.session, this.aside]) this.core.sessions.end(session);
  }

  figures(): Figures {
    const { session, aside } = this;
    if (session.ended) return { backlog: 0, oldestAt: null, dropped: 0, refused: 0, refusals: [] };
    return {
      backlog: session.queued,
      oldestAt: session.backlog?.summary().oldestTimestamp ?? null,
      dropped: session.droppedCount + aside.droppedCount,
      refused: aside.queued,
      refusals: aside.queued > 0 ? this.refusals : [],
    };
  }

  private get refusals(): Refusals {
    return (this.aside.extra as Refusals | undefined) ?? [];
  }

  /** The core stores nothing of QoS 0, at which most telemetry comes. */
  private readonly hearDash = (message: Message): void => {
    if (message.qos > 0 || message.scope !== this.scope || !isDash(message.topic)) return;
    if (this.core.gate.accepting) this.add(message);
    else this.session.dropped(STORAGE_BUSY, 1);
  };

  private add(message: Message): void {
    this.core.deliver(this.session, message.copy({ qos: 1 }), GRANT);
  }

  private async emptyAside(take: (message: Message) => void): Promise<number> {
    const { aside, core } = this;
    const { backlog } = aside;
    if (!backlog) return 0;
    // What is refused again meanwhile comes after this one, and stays.
    const { last } = backlog.tail;
    let count = 0;
    aside.extra = undefined;
    aside.save();
    await core.gate.stored(core.gate.hurry());
    while (!aside.ended && backlog.next <= last) {
      for (let moved = 0; moved < MOVED_A_COMMIT && backlog.next <= last && core.gate.accepting; moved++) {
        const head = backlog.peek();
        if (!head) break;
        take(head.message);
        backlog.advance(false);
        count++;
      }
      await core.gate.stored(core.gate.hurry());
    }
    backlog.setConnected(false);
    return count;
  }

  private obtain(clientId: string): Session {
    const session = this.core.sessions.obtain({ principal: Principal.hub(this.scope), door: DOOR, clientId });
    session.expirySeconds = Number.POSITIVE_INFINITY;
    this.core.sessions.persist(session);
    return session;
  }
}
