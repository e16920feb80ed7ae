import { type Filter, filterName, filtersFault } from "../protocol/filters.js";
import { patternFault, type QoS } from "../protocol/topics.js";
import { NoLagError } from "./errors.js";
import type { Handler } from "./handlers.js";
import { checkedQos, type Settings } from "./settings.js";
import type { ListenOptions } from "./types.js";

/** What one user of the client wants of one topic. */
export interface Interest {
  pattern: string;
  /** Undefined without load balancing, and empty for the actor's own group. */
  group: string | undefined;
  qos: QoS;
  /** By the name that messages carry. Empty takes everything. */
  filters: Map<string, Filter>;
  options: ListenOptions;
  /** Undefined for `subscribe()`, whose messages go to the handlers of `on()`. */
  handler: Handler | undefined;
  /** The request whose retained messages and history are meant for this user alone. */
  ref?: string;
  confirmed?: boolean;
}

export function interestIn(topic: string, options: ListenOptions, settings: Settings, handler?: Handler): Interest {
  const [, named, rest] = /^\$share\/([^/]+)\/(.*)$/s.exec(topic) ?? [];
  const pattern = rest ?? topic;
  const fault = patternFault(pattern);
  if (fault) throw new NoLagError("invalid_topic", fault, { topic });
  const balanced = options.loadBalance ?? settings.loadBalance;
  const group = named ?? (balanced ? (options.loadBalanceGroup ?? settings.loadBalanceGroup ?? "") : undefined);
  if (group !== undefined && (typeof group !== "string" || /[/+#]/.test(group))) {
    throw new NoLagError("invalid_option", "loadBalanceGroup must be a string without any of / + #", { topic });
  }
  const qos = checkedQos(options.qos ?? settings.qos);
  return { pattern, group, qos, filters: byName(options.filters ?? [], topic), options, handler };
}

export function byName(filters: readonly Filter[], topic: string): Map<string, Filter> {
  const fault = filtersFault(filters);
  if (fault) throw new NoLagError("invalid_filter", fault, { topic });
  return new Map(filters.map((filter) => [filterName(filter), filter]));
}

export function accepts({ filters }: Interest, filter: string | undefined): boolean {
  return filters.size === 0 || (filter !== undefined && filters.has(filter));
}
