import type { Db } from "../../platform/sqlite.js";
import { decodeMessages, encodeMessages } from "../store/message-codec.js";
import { MESSAGE_OVERHEAD, type Message } from "./message.js";
import { SYSTEM_SCOPE } from "./names.js";
import type { Parts } from "./parts.js";
import { overLimit, type Refusal } from "./refusal.js";
import { TopicTree } from "./topic-tree.js";

/** The last retained message of each topic: all in memory, and each change on disk. */
export class Retained {
  count = 0;
  bytes = 0;
  private expiring = 0;
  private readonly trees = new Map<string, TopicTree<Message>>();
  /** The latest change of each topic since the last commit. An empty payload stands for a removal. */
  private readonly changed = new Map<string, Message>();
  private readonly write = (): void => this.stageChanges();

  constructor(
    db: Db,
    private readonly parts: Parts,
  ) {
    for (const stored of db.prepare<[], Buffer>("SELECT message FROM retained").pluck().iterate()) {
      for (const message of decodeMessages(stored)) this.replace(message, message.topic.split("/"));
    }
  }

  get scopes(): string[] {
    return [...this.trees.keys()];
  }

  get(scope: string, topic: string): Message | undefined {
    const message = this.trees.get(scope)?.get(topic.split("/"));
    return message && !this.expired(message) ? message : undefined;
  }

  /** Those of a scope whose full name a pattern matches. It checks no permission. */
  matching(scope: string, pattern: readonly string[]): Message[] {
    return (this.trees.get(scope)?.matchedBy(pattern) ?? []).filter((message) => !this.expired(message));
  }

  /** Keeps a message, or with an empty payload removes one. At QoS 0 the write is lazy. */
  keep(message: Message, levels: readonly string[]): Refusal | undefined {
    const earlier = this.trees.get(message.scope)?.get(levels);
    const growth = cost(message) - cost(earlier);
    const { retainedBytes } = this.parts.limits;
    if (growth > 0 && this.bytes + growth > retainedBytes && message.scope !== SYSTEM_SCOPE) {
      return overLimit("The size of all retained messages", "retainedBytes", retainedBytes);
    }
    const kept = message.copy().compact();
    this.replace(kept, levels);
    if (message.scope === SYSTEM_SCOPE) return undefined;
    if (earlier || message.payload.length > 0) {
      this.changed.set(`${message.scope}\0${message.topic}`, kept);
      this.parts.gate.collect(this.write, message.qos > 0 ? cost(message) : 0);
    }
    if (message.qos > 0) message.ticket = kept.ticket = this.parts.gate.hurry();
    return undefined;
  }

  /** Removes all that a scope holds. */
  clear(scope: string): void {
    for (const message of this.trees.get(scope)?.values() ?? []) this.remove(message);
  }

  removeExpired(): void {
    if (this.expiring === 0) return;
    for (const tree of this.trees.values()) {
      for (const message of tree.values()) if (this.expired(message)) this.remove(message);
    }
  }

  private expired({ expiresAt }: Message): boolean {
    return expiresAt !== 0 && expiresAt <= this.parts.clock.now();
  }

  private remove(message: Message): void {
    this.keep(message.copy({ payload: Buffer.alloc(0), packed: undefined, qos: 0 }), message.topic.split("/"));
  }

  private replace(message: Message, levels: readonly string[]): void {
    const tree = this.trees.get(message.scope) ?? new TopicTree();
    this.trees.set(message.scope, tree);
    this.tally(tree.get(levels), -1);
    this.tally(message, 1);
    if (message.payload.length > 0) tree.set(levels, message);
    else tree.delete(levels);
  }

  private tally(message: Message | undefined, sign: number): void {
    if (!message?.payload.length || message.scope === SYSTEM_SCOPE) return;
    this.count += sign;
    this.bytes += sign * cost(message);
    if (message.expiresAt) this.expiring += sign;
  }

  private stageChanges(): void {
    const { gate } = this.parts;
    for (const message of this.changed.values()) {
      const { scope, topic, payload } = message;
      if (payload.length === 0) gate.stageLazily("DELETE FROM retained WHERE scope = ? AND topic = ?", scope, topic);
      else gate.stageLazily(UPSERT, scope, topic, encodeMessages([message]));
    }
    this.changed.clear();
  }
}

const UPSERT = "INSERT INTO retained VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET message = excluded.message";

function cost(message: Message | undefined): number {
  return message?.payload.length ? message.size + MESSAGE_OVERHEAD : 0;
}
