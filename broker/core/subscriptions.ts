import { Principal } from "../access/principal.js";
import { Delivery } from "./connection.js";
import type { Courier } from "./courier.js";
import type { CoreEvents } from "./events.js";
import { Group } from "./group.js";
import type { Message } from "./message.js";
import { nameOf, SYSTEM_SCOPE } from "./names.js";
import type { Parts } from "./parts.js";
import { overLimit, Refusal } from "./refusal.js";
import type { Retained } from "./retained.js";
import type { Router } from "./router.js";
import type { Session, SessionName } from "./session.js";
import { type Grant, Subscription, type SubscriptionOptions, subscriptionKey } from "./subscription.js";

/** How shared groups get the sessions that hold their queues. */
export interface GroupSessions {
  obtain(name: SessionName): Session;
  persist(session: Session): void;
  end(session: Session): void;
}

/** What a subscription is to be sent of the time before it. `reference` comes back in the grants and notices. */
export interface Past {
  retained: boolean;
  replay: boolean;
  reference?: string;
}

interface Dependencies extends Parts {
  router: Router;
  retained: Retained;
  courier: Courier;
  events: CoreEvents;
  sessions: GroupSessions;
}

/** Subscribing and unsubscribing, for every door. */
export class Subscriptions {
  count = 0;
  private readonly groups = new Map<Session, Group>();

  constructor(private readonly parts: Dependencies) {}

  /** Adds or replaces a subscription. Answer the client after `session.ticket`, and then call `catchUp`. */
  add(session: Session, options: SubscriptionOptions): Subscription | Refusal {
    const { gate, incidents } = this.parts;
    const refusal = this.refusalOf(session, options);
    if (refusal) return incidents.record(refusal, { ...session.party, topic: options.pattern });
    const earlier = session.subscriptions.get(subscriptionKey(options));
    const stored = JSON.stringify(options);
    if (earlier && JSON.stringify(earlier.options) === stored) return earlier;
    const subscription = this.restore(session, options);
    if (session.persistent) {
      const sql = "INSERT OR REPLACE INTO subscriptions VALUES (?, ?, ?)";
      session.ticket = gate.stage(sql, session.id, subscription.key, stored);
    }
    return subscription;
  }

  /** Files a subscription that was granted, now or before a restart. Permissions apply to each message anyway. */
  restore(session: Session, options: SubscriptionOptions): Subscription {
    const subscription = new Subscription(session, options);
    const earlier = session.subscriptions.get(subscription.key);
    const group = this.groupFor(subscription);
    session.subscriptions.set(subscription.key, subscription);
    this.parts.router.add(subscription, group);
    this.count++;
    group?.join(session);
    if (earlier) this.unfile(earlier);
    group?.review();
    return subscription;
  }

  /** Sends a new subscription its retained messages and what claims have to replay, and tells the features. */
  catchUp(subscription: Subscription, wanted: Past): void {
    if (subscription.session.subscriptions.get(subscription.key) !== subscription) return;
    this.sendPast(subscription, wanted);
    this.parts.events.emit("subscribed", subscription);
  }

  /** `catchUp` for a subscription that is not new, of which the features hear nothing. */
  sendPast(subscription: Subscription, { retained, replay, reference }: Past): void {
    if (subscription.options.group !== undefined) return;
    if (retained) this.sendRetained(subscription, reference);
    if (replay) this.sendReplays(subscription, reference);
  }

  /** Ends a subscription by its key, and says whether there was one. Answer after `session.ticket`. */
  remove(session: Session, key: string): boolean {
    const subscription = session.subscriptions.get(key);
    if (!subscription) return false;
    session.subscriptions.delete(key);
    this.unfile(subscription);
    if (session.persistent) {
      session.ticket = this.parts.gate.stage(
        "DELETE FROM subscriptions WHERE session = ? AND key = ?",
        session.id,
        key,
      );
    }
    this.parts.events.emit("unsubscribed", subscription);
    return true;
  }

  /** For a session that has ended. */
  removeAll(session: Session): void {
    for (const subscription of session.subscriptions.values()) this.unfile(subscription);
    session.subscriptions.clear();
  }

  holdsGroup(session: Session): boolean {
    return this.groups.has(session);
  }

  private refusalOf(session: Session, options: SubscriptionOptions): Refusal | undefined {
    const { limits, router } = this.parts;
    const { pattern, group } = options;
    const levels = pattern.split("/");
    const own = withoutScope(session, levels);
    const fault = router.faultOf(pattern, { scope: session.scope, levels: own, filtering: "none" }, true);
    if (fault) return fault;
    if (group !== undefined && (!/^[^/+#\0]+$/.test(group) || group.length > limits.topicBytes)) {
      const reason = "A shared group's name cannot be empty, be longer than a topic, or hold / + or #";
      return new Refusal("invalid_topic", reason, "Subscribe as in $share/workers/jobs/#");
    }
    if (!reach(options, levels).some((reached) => session.principal.permissions.allowsAny(reached))) {
      return session.principal.forbidden("subscribe", pattern);
    }
    if (session.subscriptions.size >= limits.subscriptions && !session.subscriptions.has(subscriptionKey(options))) {
      return overLimit("The number of subscriptions", "subscriptions", limits.subscriptions);
    }
    for (const claim of router.claimsWithin(own)) {
      const veto = claim.subscribe?.(session, options);
      if (veto) return veto;
    }
    return undefined;
  }

  private groupFor({ session: member, options }: Subscription): Group | undefined {
    if (options.group === undefined) return undefined;
    const { sessions, router, courier } = this.parts;
    const principal = Principal.hub(member.principal.allScopes ? "*" : member.scope);
    const session = sessions.obtain({ principal, door: "group", clientId: `${options.group}/${options.pattern}` });
    if (member.persistent && options.qos > 0) sessions.persist(session);
    const group = this.groups.get(session) ?? new Group(session, router, courier);
    this.groups.set(session, group);
    return group;
  }

  private unfile(subscription: Subscription): void {
    const group = this.parts.router.remove(subscription);
    this.count--;
    if (!group) return;
    group.leave(subscription.session);
    group.review();
    if (group.size > 0) return;
    this.groups.delete(group.session);
    this.parts.sessions.end(group.session);
  }

  private sendRetained(subscription: Subscription, reference: string | undefined): void {
    const { retained, courier } = this.parts;
    const { session, options, levels } = subscription;
    const across = session.principal.allScopes
      ? retained.scopes.filter((scope) => namesScope(levels, scope))
      : undefined;
    const scopes = levels[0] === SYSTEM_SCOPE ? [SYSTEM_SCOPE] : (across ?? [session.scope]);
    const patterns = reach(options, withoutScope(session, levels));
    const found = scopes.flatMap((scope) => patterns.flatMap((pattern) => retained.matching(scope, pattern)));
    if (found.length === 0) return;
    const deliveries = fromThePast(subscription, found, { past: "retained", reference });
    if (!session.persistent || options.qos === 0) session.stream(deliveries, found.length * 8);
    else for (const { message, grant } of deliveries) courier.give(session, message, grant);
  }

  private sendReplays(subscription: Subscription, reference: string | undefined): void {
    const { session, options, levels } = subscription;
    for (const claim of this.parts.router.claimsWithin(withoutScope(session, levels))) {
      const replay = claim.replay?.(subscription);
      if (!replay) continue;
      const { messages, ...summary } = replay;
      const topic = options.pattern;
      let count = 0;
      session.inTurn(() => session.connection?.notify?.({ type: "replayStart", topic, reference, ...summary }));
      session.stream(fromThePast(subscription, messages, { past: "replay", reference }, () => count++));
      session.inTurn(() => session.connection?.notify?.({ type: "replayEnd", topic, count, reference }));
    }
  }
}

function* fromThePast(
  subscription: Subscription,
  messages: Iterable<Message>,
  marks: Pick<Grant, "past" | "reference">,
  onEach?: () => void,
): Generator<Delivery> {
  const { principal, scope } = subscription.session;
  const grants = new Map<Grant, Grant>();
  for (const message of messages) {
    const visible = principal.allScopes || message.scope === scope || message.scope === SYSTEM_SCOPE;
    const live = visible && subscription.grantFor(nameOf(message.scope, message.topic, message.filtering));
    if (!live) continue;
    const grant = grants.get(live) ?? { ...live, ...marks };
    grants.set(live, grant);
    onEach?.();
    yield new Delivery(message, grant);
  }
}

/** The full names that a subscription can get, as patterns: a NoLag one also gets its topic with a filter. */
function reach({ noLag, filters }: SubscriptionOptions, levels: readonly string[]): (readonly string[])[] {
  if (!noLag || levels.at(-1) === "#") return [levels];
  return filters?.length ? [...new Set(filters)].map((filter) => [...levels, filter]) : [levels, [...levels, "+"]];
}

function withoutScope({ principal }: Session, levels: readonly string[]): readonly string[] {
  return principal.allScopes && levels[0] !== SYSTEM_SCOPE && levels[1] !== "#" ? levels.toSpliced(1, 1) : levels;
}

function namesScope(levels: readonly string[], scope: string): boolean {
  return [undefined, "+", "#", scope].includes(levels[1]);
}
