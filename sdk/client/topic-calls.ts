import { type Filter, filterFault } from "../protocol/filters.js";
import { topicFault } from "../protocol/topics.js";
import { NoLagError } from "./errors.js";
import { byName, type Interest, interestIn } from "./interest.js";
import { type AckCallback, outcome, type Settle } from "./outcome.js";
import type { Parts } from "./parts.js";
import { checkedQos } from "./settings.js";
import { notSubscribed } from "./subscriptions.js";
import type { EmitOptions, ListenOptions, MessageHandler, SubscribeOptions, Subscription } from "./types.js";

/**
 * The calls that a client and a room have in common; in a room, topics are relative to it.
 * Each can be awaited or given a callback. If it is neither, a failure goes to the `error` event.
 */
export class TopicCalls {
  readonly #parts: Parts;
  readonly #prefix: string;

  constructor(parts: Parts, prefix: string) {
    this.#parts = parts;
    this.#prefix = prefix;
  }

  /** Asks for a topic's messages, which go to the handlers of `on`. Subscribing again replaces the options. */
  subscribe(topic: string, callback?: AckCallback): Promise<void>;
  subscribe(topic: string, options?: SubscribeOptions, callback?: AckCallback): Promise<void>;
  subscribe(topic: string, second?: SubscribeOptions | AckCallback, third?: AckCallback): Promise<void> {
    const [options, callback] = optionsAndCallback(second, third);
    const { subscriptions, settings } = this.#parts;
    return this.#call(callback, (done) => {
      const user = interestIn(this.#full(topic), options, settings);
      subscriptions.add(user, done, subscriptions.own(user.pattern));
    });
  }

  unsubscribe(topic: string, callback?: AckCallback): Promise<void> {
    return this.#call(callback, (done) => {
      const user = this.#own(topic);
      if (user) this.#parts.subscriptions.remove(user, done);
      else done.resolve();
    });
  }

  /** Subscribes one handler, with options of its own, apart from every other user of this client. */
  listen<T = unknown>(topic: string, handler: MessageHandler<T>, options: ListenOptions = {}): Subscription {
    if (typeof handler !== "function") throw new TypeError(`The handler for "${topic}" must be a function`);
    const { subscriptions, settings } = this.#parts;
    let user: Interest | undefined;
    return {
      ready: this.#call(undefined, (done) => {
        user = interestIn(this.#full(topic), options, settings, handler);
        subscriptions.add(user, done);
      }),
      setFilters: (filters) => this.#call(undefined, (done) => this.#setFilters(user, topic, filters, done)),
      close: () => this.#call(undefined, (done) => (user ? subscriptions.remove(user, done) : done.resolve())),
    };
  }

  /** Publishes. At QoS 1 and 2 it is done once the hub has stored the message. */
  emit(topic: string, data: unknown, callback?: AckCallback): Promise<void>;
  emit(topic: string, data: unknown, options?: EmitOptions, callback?: AckCallback): Promise<void>;
  emit(topic: string, data: unknown, second?: EmitOptions | AckCallback, third?: AckCallback): Promise<void> {
    const [options, callback] = optionsAndCallback(second, third);
    const { outbox, settings } = this.#parts;
    return this.#call(callback, ({ resolve, reject }) => {
      const name = this.#full(topic);
      const { retain, echo, filter, filters } = options;
      checkPublish(name, options);
      const qos = checkedQos(options.qos ?? settings.qos);
      const frame = { type: "publish" as const, topic: name, qos, retain, echo, filter, filters, data: data ?? null };
      outbox.publish(frame, callback !== undefined, { resolve: () => resolve(), reject });
    });
  }

  /** Another name for `emit`. */
  publish(topic: string, data: unknown, options?: EmitOptions): Promise<void> {
    return this.emit(topic, data, options);
  }

  /** Replaces a subscription's filters. With none, it gets the whole topic. */
  setFilters(topic: string, filters: readonly Filter[], callback?: AckCallback): Promise<void> {
    return this.#call(callback, (done) => this.#setFilters(this.#own(topic), topic, filters, done));
  }

  addFilters(topic: string, filters: readonly Filter[], callback?: AckCallback): Promise<void> {
    return this.#call(callback, (done) => {
      const user = this.#own(topic);
      const union = new Map([...(user?.filters ?? []), ...byName(filters, this.#full(topic))]);
      this.#setFilters(user, topic, [...union.values()], done);
    });
  }

  /** Removing the last filter opens the subscription to the whole topic. */
  removeFilters(topic: string, filters: readonly Filter[], callback?: AckCallback): Promise<void> {
    return this.#call(callback, (done) => {
      const user = this.#own(topic);
      const rest = new Map(user?.filters);
      for (const name of byName(filters, this.#full(topic)).keys()) rest.delete(name);
      this.#setFilters(user, topic, [...rest.values()], done);
    });
  }

  #setFilters(user: Interest | undefined, topic: string, filters: readonly Filter[], done: Settle<void>): void {
    if (!user) throw notSubscribed(this.#full(topic));
    this.#parts.subscriptions.setFilters(user, filters, done);
  }

  #own(topic: string): Interest | undefined {
    const { subscriptions, settings } = this.#parts;
    return subscriptions.own(interestIn(this.#full(topic), {}, settings).pattern);
  }

  #full(topic: string): string {
    if (typeof topic === "string") return this.#prefix + topic;
    throw new NoLagError("invalid_topic", `a topic is a string, not ${typeof topic}`);
  }

  #call(callback: AckCallback | undefined, start: (done: Settle<void>) => void): Promise<void> {
    return outcome(this.#parts.report, start, callback);
  }
}

function checkPublish(topic: string, { filter, filters }: EmitOptions): void {
  const badTopic = topicFault(topic);
  if (badTopic) throw new NoLagError("invalid_topic", badTopic, { topic });
  const given = filter ?? (filters?.length ? filters : undefined);
  const badFilter = given === undefined ? undefined : filterFault(given);
  if (badFilter) throw new NoLagError("invalid_filter", badFilter, { topic });
}

function optionsAndCallback<T extends object>(
  second?: T | AckCallback,
  third?: AckCallback,
): [Partial<T>, AckCallback?] {
  return typeof second === "function" ? [{}, second] : [second ?? {}, third];
}
