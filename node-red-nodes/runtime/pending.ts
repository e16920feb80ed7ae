import { createHash, randomUUID } from "node:crypto";
import { isRecord } from "../spec/parsers.js";
import type { Msg } from "./red.js";
import { restoreMsg, storeMsg } from "./stored-msg.js";

/** Past this many, a message is let go here, and comes back from the hub's copy. */
const MOST_KEPT = 1000;
const LONGEST_TAG = 128;

/** The messages that wait in one node for an outcome. The hub has a copy of each, which outlives the node. */
export class Pending {
  /** The hub keeps outcomes under this name, which is the same after a redeploy or a restart. */
  readonly tag: string;
  readonly #waiting = new Map<string, Msg | undefined>();

  constructor(nodeId: string) {
    // Ids grow with each subflow around a node.
    this.tag = nodeId.length <= LONGEST_TAG ? nodeId : createHash("sha256").update(nodeId).digest("hex");
  }

  get size(): number {
    return this.#waiting.size;
  }

  /** Resolves once `start` has, which is to hand the tag and the context to the hub. */
  async add(msg: Msg, start: (resumable: { tag: string; context: unknown }) => Promise<unknown>): Promise<void> {
    const key = randomUUID();
    const context = { key, msg: storeMsg(msg) };
    this.#waiting.set(key, this.size < MOST_KEPT ? msg : undefined);
    try {
      await start({ tag: this.tag, context });
    } catch (error) {
      this.#waiting.delete(key);
      throw error;
    }
  }

  /** The message itself if it is still here, so that an HTTP request in it can be answered. */
  take(context: unknown): Msg {
    const { key, msg } = isRecord(context) ? context : { key: "", msg: {} };
    const kept = this.#waiting.get(String(key));
    this.#waiting.delete(String(key));
    return kept ?? restoreMsg(msg);
  }
}
