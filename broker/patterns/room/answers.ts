import { REQUEST_WINDOW } from "../../../sdk/protocol/agents.js";
import { Refusal } from "../refusal.js";
import type { Shelf } from "../state/records.js";
import type { Room } from "./room.js";

const MOST_INSTANCES = 10_000;
const RENEWAL_MS = 3_600_000;

/**
 * Which of an instance's numbered requests have taken effect. It commits with that effect, so a request that is
 * sent again after a crash gets its first answer and changes nothing.
 */
export class Answers {
  readonly #instances: Shelf<"instance">;

  constructor(private readonly room: Room) {
    this.#instances = room.shelf("instance", (data) => data.key);
  }

  /** Whether the instance has asked for something, and has not left in good order since. */
  knows(key: string): boolean {
    return this.#instances.get(key) !== undefined;
  }

  /** The version that the request made, 0 if it made none, and undefined if it has not taken effect. */
  recall(key: string, ref: number, settled: number): number | undefined {
    const data = this.#instances.get(key)?.data;
    if (!data) return undefined;
    while (data.answers[0] && data.answers[0][1] <= settled) data.answers.shift();
    if (ref <= data.highest) {
      const answer = data.answers.find(([first, last]) => first <= ref && ref <= last);
      if (answer) return answer[2];
    }
    if (data.answers.length < 2 * REQUEST_WINDOW) return undefined;
    throw new Refusal("limit_reached", `At most ${REQUEST_WINDOW} requests may follow the one that "settled" names.`);
  }

  remember(key: string, ref: number, version: number): void {
    const expiresAt = this.room.now() + this.room.limits.outcomeSeconds * 1000;
    const record = this.#instances.get(key) ?? this.#instances.add({ key, answers: [], highest: 0, expiresAt });
    const run = record.data.answers.at(-1);
    if (run?.[1] === ref - 1 && run[2] === version) run[1] = ref;
    else record.data.answers.push([ref, ref, version]);
    record.data.highest = Math.max(record.data.highest, ref);
    if (expiresAt - record.data.expiresAt > RENEWAL_MS) this.#instances.expireAt(record, expiresAt);
    else this.#instances.save(record);
    this.#instances.trim(MOST_INSTANCES);
  }

  forget(key: string): void {
    const record = this.#instances.get(key);
    if (record) this.#instances.remove(record);
  }
}
