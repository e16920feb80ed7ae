import type { MessageFrame, ReplayFrame } from "../protocol/frames.js";
import { levelsMatch } from "../protocol/topics.js";
import { callSafely, type Handler, Handlers } from "./handlers.js";
import { accepts, type Interest } from "./interest.js";
import type { Report } from "./outcome.js";
import type { Shared, Subscriptions } from "./subscriptions.js";
import type { MessageMeta } from "./types.js";

/** No topic is empty, so this name is free for the handlers of `onAny`. */
export const ANY = "";

interface Name {
  topic: string;
  filter?: string;
}

/** Hands each message to the users who asked for it. */
export class Dispatch {
  readonly #subscriptions: Subscriptions;
  readonly #report: Report;
  readonly #exact: Handlers;
  readonly #wild: Handlers;

  constructor(subscriptions: Subscriptions, report: Report) {
    this.#subscriptions = subscriptions;
    this.#report = report;
    this.#exact = new Handlers(report);
    this.#wild = new Handlers(report);
  }

  on(topic: string, handler: Handler): void {
    (/[+#]/.test(topic) ? this.#wild : this.#exact).add(topic, handler);
  }

  off(topic: string, handler?: Handler): void {
    (/[+#]/.test(topic) ? this.#wild : this.#exact).remove(topic, handler);
  }

  /** Returns a promise if some handler is still at work. */
  readonly message = (frame: MessageFrame): Promise<unknown> | undefined => {
    const work: Promise<unknown>[] = [];
    const takers = this.#takers(frame);
    for (const [{ handler }, name] of takers) {
      if (handler) callSafely(handler, [frame.data, metaOf(frame, name)], this.#report, work);
    }
    // The handlers of on() hear everything but what came only for users of listen().
    if (takers.length === 0 ? !frame.msgRef && !frame.history : takers.some(([user]) => !user.handler))
      this.#toHandlers(frame, work);
    return work.length > 0 ? Promise.all(work) : undefined;
  };

  /** It was lent by a group that the client has left since. At QoS 2 a message never goes to a second member. */
  isStray(frame: MessageFrame): boolean {
    if (frame.group === undefined || frame.qos !== 1) return false;
    const holders = namesOf(frame).flatMap(({ topic }) => this.#matching(topic));
    return !holders.some((shared) => this.#subscriptions.groupOf(shared) === frame.group);
  }

  replay(frame: ReplayFrame): void {
    const { type, msgRef, ...replay } = frame;
    for (const shared of this.#subscriptions.all()) {
      if (this.#subscriptions.nameOf(shared) !== frame.topic) continue;
      for (const user of shared.users) {
        const { options } = user;
        const handler = type === "replayStart" ? options.onReplayStart : options.onReplayEnd;
        if (handler && isFor(user, true, msgRef)) callSafely(handler, [replay], this.#report);
      }
    }
  }

  #toHandlers(frame: MessageFrame, work: Promise<unknown>[]): void {
    const { topic, data } = frame;
    const meta = metaOf(frame, frame);
    this.#exact.call(topic, [data, meta], work);
    if (!this.#wild.empty) {
      const levels = topic.split("/");
      const patterns = [...this.#wild.names()].filter((pattern) => levelsMatch(pattern.split("/"), levels));
      for (const pattern of patterns) this.#wild.call(pattern, [data, meta], work);
    }
    this.#exact.call(ANY, [topic, data, meta], work);
  }

  /** The hub sends one copy for all of a connection's subscriptions, which may know it by different names. */
  #takers(frame: MessageFrame): [Interest, Name][] {
    const takers: [Interest, Name][] = [];
    const served: Shared[] = [];
    for (const name of namesOf(frame)) {
      for (const shared of this.#matching(name.topic)) {
        if (served.includes(shared) || this.#subscriptions.groupOf(shared) !== frame.group) continue;
        let users = shared.users.filter(
          (user) => accepts(user, name.filter) && isFor(user, frame.history, frame.msgRef),
        );
        if (users.length === 0) continue;
        if (frame.group !== undefined) users = users.splice(shared.turn++ % users.length, 1);
        served.push(shared);
        for (const user of users) takers.push([user, name]);
      }
    }
    return takers;
  }

  #matching(topic: string): readonly Shared[] {
    const { exact, wild } = this.#subscriptions;
    const found = exact.get(topic) ?? [];
    if (wild.size === 0) return found;
    const levels = topic.split("/");
    const all = [...found];
    for (const list of wild.values())
      for (const shared of list) if (levelsMatch(shared.levels, levels)) all.push(shared);
    return all;
  }
}

function namesOf(frame: MessageFrame): Name[] {
  const filter = frame.impliedFilter;
  return filter ? [frame, { topic: frame.topic.slice(0, -filter.length - 1), filter }] : [frame];
}

/** What a subscribe brought from the past is for the user who made it. */
function isFor({ ref, options }: Interest, history: boolean | undefined, msgRef: string | undefined): boolean {
  return msgRef ? msgRef === ref : !history || options.replay !== false;
}

function metaOf(frame: MessageFrame, { topic, filter }: Name): MessageMeta {
  const { from, timestamp, isReplay, msgId } = frame;
  return { topic, from, timestamp, filter, isReplay, retained: frame.retained === true, msgId };
}
