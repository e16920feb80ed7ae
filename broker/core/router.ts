import type { Limits } from "../../platform/config/limits.js";
import { patternFault, topicFault } from "../../sdk/protocol/topics.js";
import { intersection } from "../access/permissions.js";
import type { Claim, Listener, TopicCheck } from "./claims.js";
import type { Group } from "./group.js";
import type { Filtering } from "./message.js";
import { acrossScopes, type Name, nameOf, SYSTEM_SCOPE } from "./names.js";
import { overLimit, Refusal } from "./refusal.js";
import type { Session } from "./session.js";
import { type Grant, mergeGrants, type Subscription } from "./subscription.js";
import { PatternIndex } from "./topic-tree.js";

const CACHED_ROUTES = 4096;
const CACHED_TARGETS = 500_000;
const EVERY_SCOPE = "*";
const GROUP_GRANT: Grant = { qos: 2 };
const NONE: readonly never[] = [];

export interface Target {
  session: Session;
  grant: Grant;
  /** The terms for its own publishes, which leave out its No Local subscriptions. */
  ownGrant: Grant | undefined;
  /** At QoS 1 and 2 the message goes through its queue on disk. */
  durable: boolean;
}

/** All that follows from a topic's name alone. */
export interface Route {
  name: Name;
  fault: Refusal | undefined;
  claim: Claim | undefined;
  listeners: readonly Listener[];
  targets: readonly Target[];
  /** For each shared group among the targets, the members that may have the message. */
  members: Map<Group, Target[]> | undefined;
  durable: boolean;
}

/** Finds who gets a topic. Its cost follows the number of matches, not of subscriptions. */
export class Router {
  private readonly subscriptions = new Map<string, PatternIndex<Subscription>>();
  private readonly groupOf = new Map<Subscription, Group>();
  private readonly claims = new Map<Claim, string[][]>();
  private readonly claimIndex = new PatternIndex<Claim>();
  private readonly listeners = new PatternIndex<Listener>();
  private readonly checks: TopicCheck[] = [];
  private cache = new Map<string, Record<Filtering, Map<string, Route>>>();
  private cachedRoutes = 0;
  private cachedTargets = 0;

  constructor(private readonly limits: Limits) {}

  route(scope: string, topic: string, filtering: Filtering): Route {
    const cached = this.cache.get(scope)?.[filtering].get(topic);
    if (cached) return cached;
    const route = this.build(nameOf(scope, topic, filtering), topic);
    if (this.cachedRoutes >= CACHED_ROUTES || this.cachedTargets > CACHED_TARGETS) this.invalidate();
    if (topic.length > this.limits.topicBytes) return route;
    const routes = this.cache.get(scope) ?? { none: new Map(), named: new Map(), implied: new Map() };
    this.cache.set(scope, routes);
    routes[filtering].set(topic, route);
    this.cachedRoutes++;
    this.cachedTargets += route.targets.length;
    return route;
  }

  /** Call it when anything has changed that a route was built from. */
  invalidate(): void {
    if (this.cachedRoutes === 0) return;
    this.cache = new Map();
    this.cachedRoutes = this.cachedTargets = 0;
  }

  add(subscription: Subscription, group: Group | undefined): void {
    const scope = filedUnder(subscription);
    const index = this.subscriptions.get(scope) ?? new PatternIndex();
    this.subscriptions.set(scope, index);
    index.add(subscription.levels, subscription);
    if (group) this.groupOf.set(subscription, group);
    this.invalidate();
  }

  /** Returns the group that it was in. */
  remove(subscription: Subscription): Group | undefined {
    const scope = filedUnder(subscription);
    const index = this.subscriptions.get(scope);
    const group = this.groupOf.get(subscription);
    index?.delete(subscription.levels, subscription);
    if (index?.empty) this.subscriptions.delete(scope);
    this.groupOf.delete(subscription);
    this.invalidate();
    return group;
  }

  addClaim(claim: Claim): void {
    const patterns = claim.patterns.map((pattern) => pattern.split("/"));
    this.claims.set(claim, patterns);
    for (const levels of patterns) this.claimIndex.add(levels, claim);
    this.invalidate();
  }

  /** The claims on any topic that a pattern, spelled without a scope, could match. */
  claimsWithin(pattern: readonly string[]): Claim[] {
    const overlaps = ([, patterns]: [Claim, string[][]]): boolean => patterns.some((own) => intersection(own, pattern));
    return [...this.claims].filter(overlaps).map(([claim]) => claim);
  }

  addListener(pattern: string, listener: Listener): () => void {
    const levels = pattern.split("/");
    this.listeners.add(levels, listener);
    this.invalidate();
    return () => {
      this.listeners.delete(levels, listener);
      this.invalidate();
    };
  }

  addCheck(check: TopicCheck): void {
    this.checks.push(check);
    this.invalidate();
  }

  /** Why nobody may publish to a topic or, with `subscribing`, subscribe to a pattern. */
  faultOf(text: string, name: Name, subscribing: boolean): Refusal | undefined {
    const { topicBytes, topicLevels } = this.limits;
    if (text.length * 3 > topicBytes && Buffer.byteLength(text) > topicBytes) {
      return overLimit("The topic's length", "topicBytes", topicBytes, "invalid_topic");
    }
    if (name.levels.length > topicLevels)
      return overLimit("The topic's depth", "topicLevels", topicLevels, "invalid_topic");
    const fault = subscribing ? patternFault(text) : topicFault(text);
    if (fault) return new Refusal("invalid_topic", `"${text}" is not valid: ${fault}`, "Correct the topic");
    for (const check of this.checks) {
      const refusal = check(name, subscribing);
      if (refusal) return refusal;
    }
    return undefined;
  }

  private build(name: Name, topic: string): Route {
    const fault = this.faultOf(topic, name, false);
    const route: Route = {
      name,
      fault,
      claim: undefined,
      listeners: NONE,
      targets: NONE,
      members: undefined,
      durable: false,
    };
    if (fault?.code === "invalid_topic") return route;
    [route.claim] = this.claimIndex.find(name.levels);
    route.listeners = [...this.listeners.find(name.levels)];
    const targets = new Map<Session, Target>();
    const include = (session: Session, grant: Grant, own: boolean): void => {
      const earlier = targets.get(session);
      const durable = session.persistent && !route.claim?.transient?.(session);
      const ownGrant = own ? mergeGrants(earlier?.ownGrant, grant) : earlier?.ownGrant;
      targets.set(session, { session, grant: mergeGrants(earlier?.grant, grant), ownGrant, durable });
      route.durable ||= durable && grant.qos > 0;
    };
    for (const subscription of this.candidates(name)) {
      const { session, options } = subscription;
      const grant = subscription.grantFor(name);
      const group = options.group === undefined ? undefined : this.groupOf.get(subscription);
      if (grant && !group) include(session, grant, !options.noLocal);
      if (!grant || !group) continue;
      route.members ??= new Map();
      const member: Target = { session, grant, ownGrant: grant, durable: session.persistent };
      if (route.members.get(group)?.push(member)) continue;
      route.members.set(group, [member]);
      include(group.session, GROUP_GRANT, true);
    }
    route.targets = [...targets.values()];
    return route;
  }

  private candidates({ scope, levels, filtering }: Name): Set<Subscription> {
    const found = new Set<Subscription>();
    const search = (index: PatternIndex<Subscription>, topic: readonly string[]): void => {
      index.find(topic, found);
      if (filtering !== "none") index.find(topic.slice(0, -1), found);
    };
    const own = this.subscriptions.get(scope);
    const everywhere = this.subscriptions.get(EVERY_SCOPE);
    if (own) search(own, levels);
    if (everywhere) search(everywhere, acrossScopes(scope, levels));
    return found;
  }
}

function filedUnder({ session, levels }: Subscription): string {
  if (levels[0] === SYSTEM_SCOPE) return SYSTEM_SCOPE;
  return session.principal.allScopes ? EVERY_SCOPE : session.scope;
}
