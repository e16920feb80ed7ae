import { brief, isRecord } from "../spec/parsers.js";
import type { replyFields } from "../spec/replies.js";
import type { RunningNode } from "./node.js";
import type { Msg } from "./red.js";

export interface Answerable {
  succeed(result: unknown): Promise<void>;
  fail(reason: string): Promise<void>;
}

/** The tasks or calls that flows are working on. A message carries only a key, which any node can copy. */
export class InHand {
  readonly #open = new Map<string, Answerable>();

  constructor(
    private readonly property: "task" | "call",
    private readonly source: string,
  ) {}

  /** Returns what forgets it. */
  hold(key: string, work: Answerable): () => void {
    this.#open.set(key, work);
    return () => void this.#open.delete(key);
  }

  /** The key is also the message's id, which is all that a Function node keeps when it returns a new object. */
  find(msg: Msg): Answerable {
    const handle = msg[this.property];
    const key = isRecord(handle) ? handle.handle : undefined;
    const work = this.#open.get(String(key ?? msg._msgid));
    if (work) return work;
    if (key === undefined) {
      const text = `The message has no msg.${this.property} to answer: wire this node after a ${this.source} node, and keep that property`;
      throw Object.assign(new Error(text), { code: "invalid_input" });
    }
    const text = `This ${this.property} needs no answer any more: it was answered, timed out, or was taken back`;
    throw Object.assign(new Error(text), { code: "already_ended" });
  }
}

/** The behaviour of both reply nodes. */
export function replying(inHand: InHand): (node: RunningNode<typeof replyFields>) => void {
  return (node) => {
    let replies = 0;
    node.status.show("ready", "grey");
    node.onInput(async (msg, { outcome, result, reason }) => {
      const work = inHand.find(msg);
      await (outcome === "result" ? work.succeed(result) : work.fail(reasonOf(reason)));
      node.status.show(`${++replies} sent`);
    });
  };
}

function reasonOf(value: unknown): string {
  if (typeof value === "object" && value !== null && "message" in value) return String(value.message);
  if (value === undefined) return "The flow gave no reason";
  return typeof value === "string" ? value : isRecord(value) ? JSON.stringify(value) : brief(value);
}
