import { REPLAY_MS } from "../../../sdk/protocol/dash.js";

const FIRST_SLOTS = 1024;
/** Two tables of this many slots, each at most half full, take 12 MB. */
const MOST_SLOTS = 2 ** 19;

/** A hash table of 64-bit hashes, each with the second at which it was added. */
class Table {
  /** Three words a slot: the two halves of the hash, and the second, which is 0 in a free slot. */
  private words = new Uint32Array(3 * FIRST_SLOTS);
  size = 0;
  newest = 0;

  secondOf(high: number, low: number): number {
    return this.words[this.find(high, low) + 2] ?? 0;
  }

  set(high: number, low: number, second: number): void {
    if (this.size * 6 >= this.words.length) this.grow();
    const index = this.find(high, low);
    if (this.words[index + 2] === 0) this.size++;
    this.words[index] = high;
    this.words[index + 1] = low;
    this.words[index + 2] = second;
    this.newest = Math.max(this.newest, second);
  }

  private find(high: number, low: number): number {
    const { words } = this;
    const mask = words.length / 3 - 1;
    for (let slot = low & mask; ; slot = (slot + 1) & mask) {
      const index = 3 * slot;
      if (words[index + 2] === 0 || (words[index] === high && words[index + 1] === low)) return index;
    }
  }

  private grow(): void {
    const old = this.words;
    this.words = new Uint32Array(2 * old.length);
    this.size = 0;
    for (let index = 0; index < old.length; index += 3) {
      const second = old[index + 2];
      if (second) this.set(old[index] ?? 0, old[index + 1] ?? 0, second);
    }
  }
}

/** The ids of the last hour, in bounded memory. Under a flood it forgets the oldest early, and says so. */
export class SeenIds {
  static readonly CAPACITY = MOST_SLOTS / 2;
  private current = new Table();
  private previous = new Table();
  private completeFrom = 0;

  /** Adds an id within a stream, and tells whether it is new. */
  add(stream: number, id: string, now: number): boolean {
    let high = mix(stream ^ 0x9e3779b9);
    let low = mix(stream + 0x7f4a7c15);
    for (let index = 0; index < id.length; index++) {
      const code = id.charCodeAt(index);
      high = Math.imul(((high << 13) | (high >>> 19)) ^ code, 0x9e3779b1);
      low = Math.imul(((low << 7) | (low >>> 25)) + code, 0x85ebca77);
    }
    high = mix(high);
    low = mix(low ^ high);
    const added = Math.max(this.current.secondOf(high, low), this.previous.secondOf(high, low));
    if (added > 0 && added * 1000 > now - REPLAY_MS) return false;
    if (this.current.size >= SeenIds.CAPACITY) this.turnOver();
    this.current.set(high, low, Math.ceil(now / 1000) || 1);
    return true;
  }

  /** Whether every id of the last hour is still known. */
  isComplete(now: number): boolean {
    return now >= this.completeFrom;
  }

  /** Notes that ids seen up to `time` may be missing. */
  forgetUpTo(time: number): void {
    this.completeFrom = Math.max(this.completeFrom, time + REPLAY_MS);
  }

  /** Gives back the memory of ids that are over an hour old. */
  expire(now: number): void {
    if (this.previous.newest * 1000 <= now - REPLAY_MS && this.previous.size + this.current.size > 0) this.turnOver();
  }

  private turnOver(): void {
    this.forgetUpTo(this.previous.newest * 1000);
    this.previous = this.current;
    this.current = new Table();
  }
}

function mix(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}
