import { type Filter, filterName, filtersFault } from "../../sdk/protocol/filters.js";
import { overLimit, Refusal, STORAGE_BUSY } from "../core/refusal.js";
import { Subscription, type SubscriptionOptions } from "../core/subscription.js";
import type { Member } from "./member.js";
import type { Presence } from "./presence/presence.js";
import { invalidFilter } from "./publishing.js";
import type { RequestOf } from "./wire/requests.js";

const SHARED = /^\$share\/([^/]*)(?:\/(.*))?$/s;

export function subscribe(member: Member, request: RequestOf<"subscribe">, presence: Presence): Refusal | undefined {
  const { session, principal, extended } = member;
  const { topic } = request;
  const [, named, rest = ""] = SHARED.exec(topic) ?? [];
  const group = named ?? (request.loadBalance ? request.loadBalanceGroup || principal.id : undefined);
  const earlier = session.subscriptions.get(topic);
  const past = { retained: request.retained ?? true, replay: request.replay ?? true };
  const subscription = add(member, request.filters, {
    key: topic,
    pattern: named === undefined ? topic : rest,
    qos: request.qos ?? 1,
    group,
    noLag: true,
    // Our SDK subscribes again for each of its users, and keeps history from those who want none.
    replayOnResume: past.replay || (extended && earlier?.options.replayOnResume) || undefined,
  });
  if (subscription instanceof Refusal) return subscription;
  member.reply(request, { type: "subscribed", topic, loadBalance: group !== undefined }, session.ticket);
  presence.subscribed(member, subscription);
  if (earlier && !past.retained && !past.replay) return undefined;
  member.hub.core.subscriptions.catchUp(subscription, { ...past, reference: request.msgRef ?? undefined });
  return undefined;
}

export function unsubscribe(member: Member, request: RequestOf<"unsubscribe">, presence: Presence): undefined {
  const { session } = member;
  const { topic } = request;
  const subscription = session.subscriptions.get(topic);
  if (subscription) presence.unsubscribed(member, subscription);
  member.hub.core.subscriptions.remove(session, topic);
  member.reply(request, { type: "unsubscribed", topic }, session.ticket);
}

export function setFilters(member: Member, request: RequestOf<"setFilters">): Refusal | undefined {
  const { session } = member;
  const { topic } = request;
  const earlier = session.subscriptions.get(topic);
  if (!earlier) {
    const reason = `This connection does not subscribe to "${topic}"`;
    return member.record(new Refusal("not_subscribed", reason, "Subscribe before setting filters"), topic);
  }
  const subscription = add(member, request.filters, earlier.options);
  if (subscription instanceof Refusal) return subscription;
  member.reply(
    request,
    { type: "filtersUpdated", topic, filters: (request.filters ?? []) as Filter[] },
    session.ticket,
  );
  // A filter that is new to the subscription brings its retained message, as a new subscription would.
  const before = earlier.options.filters;
  const filters = before && subscription.options.filters?.filter((filter) => !before.includes(filter));
  if (!filters?.length) return undefined;
  const added = new Subscription(session, { ...subscription.options, filters });
  member.hub.core.subscriptions.sendPast(added, { retained: true, replay: false });
  return undefined;
}

function add(member: Member, given: unknown, options: SubscriptionOptions): Subscription | Refusal {
  const { session } = member;
  const { core, config } = member.hub;
  const fault = filtersFault(given ?? []);
  if (fault) return member.record(invalidFilter(fault), options.key);
  const filters = [...new Set(((given ?? []) as Filter[]).map(filterName))];
  const { topicBytes } = config.limits;
  if (filters.some((filter) => filter.length > topicBytes)) {
    return member.record(overLimit("A filter's length", "topicBytes", topicBytes, "invalid_filter"), options.key);
  }
  if (session.persistent && !core.gate.accepting) return member.record(STORAGE_BUSY, options.key);
  return core.subscriptions.add(session, { ...options, filters: filters.length > 0 ? filters : undefined });
}
