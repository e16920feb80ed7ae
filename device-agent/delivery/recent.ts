import type { Backlog } from "./backlog.js";
import { MOST_POINTS, type Round } from "./points.js";

/** How long a round may exist in memory alone. */
const GRACE_MS = 1000;
const MOST_IN_MEMORY = 20_000;

/** `row` is the id of its copy in the spool. */
type Entry = Round & { row?: number };

/** The live rounds that the hub has yet to accept. One that has to wait gets a copy in the spool. */
export class Recent {
  private entries: Entry[] = [];
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly backlog: Backlog) {}

  get oldest(): Round | undefined {
    return this.entries[0];
  }

  /** The spool's rounds from this id on are copies of these, and so no part of the backlog. */
  get firstSpooled(): number {
    return this.entries[0]?.row ?? Number.MAX_SAFE_INTEGER;
  }

  add(round: Round): void {
    this.entries.push({ ...round });
    this.timer ??= setTimeout(() => void this.copyToSpool(), GRACE_MS);
    if (this.readings() > MOST_IN_MEMORY) void this.handOver();
  }

  /** The oldest round, and as many more as fit the same message. */
  peek(mostBytes: number): Entry[] {
    let bytes = 0;
    let count = 0;
    const beyond = this.entries.findIndex((entry, index) => {
      bytes += entry.json.length;
      count += entry.count;
      return index > 0 && (bytes > mostBytes || count > MOST_POINTS);
    });
    return this.entries.slice(0, beyond < 0 ? undefined : beyond);
  }

  accepted(rounds: Entry[]): void {
    this.entries = this.entries.filter((entry) => !rounds.includes(entry));
    const rows = rounds.flatMap(({ row }) => row ?? []);
    if (rows.length > 0) this.backlog.remove(Math.min(...rows), Math.max(...rows));
    if (this.entries.length === 0) this.stopTimer();
  }

  /** Makes all of them part of the backlog. If the spool fails, the newest stay here. */
  async handOver(): Promise<void> {
    await this.copyToSpool();
    this.entries = this.entries.filter(({ row }) => row === undefined);
    while (this.readings() > MOST_IN_MEMORY) {
      this.backlog.drop(this.entries.shift()?.count ?? 0, "the spool cannot be written, and memory is full");
    }
  }

  private async copyToSpool(): Promise<void> {
    if (this.entries.every(({ row }) => row !== undefined)) return;
    await this.backlog.load();
    this.stopTimer();
    const fresh = this.entries.filter(({ row }) => row === undefined);
    const first = fresh.length > 0 ? this.backlog.append(fresh) : undefined;
    if (first === undefined) return;
    for (const [index, entry] of fresh.entries()) entry.row = first + index;
  }

  private stopTimer(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private readings(): number {
    return this.entries.reduce((sum, { count }) => sum + count, 0);
  }
}
