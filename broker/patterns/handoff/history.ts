import type { TaskStatus } from "../../../sdk/protocol/envelopes.js";
import type { Room } from "../room/room.js";
import type { Holder, TaskData } from "../state/kinds.js";
import type { Shelf } from "../state/records.js";

const MOST_ENDED = 1000;
const MOST_TALLIES = 1000;
const RENEWAL_MS = 3_600_000;

/** What is remembered of a room's tasks once they have ended: the latest ones, and counts for each worker. */
export class History {
  readonly ended: Shelf<"endedTask">;
  readonly tallies: Shelf<"tally">;

  constructor(private readonly room: Room) {
    this.ended = room.shelf("endedTask", (data) => data.id);
    this.tallies = room.shelf("tally", (data) => data.agentId);
  }

  record(task: TaskData, status: TaskStatus, error: string | undefined, endedAt: number): void {
    const { id, taskType, priority, attempt, agentId, actorId, createdAt } = task;
    const expiresAt = endedAt + this.room.limits.eventSeconds * 1000;
    const worker = task.holder?.agentId;
    this.ended.add({
      id,
      taskType,
      status,
      error,
      priority,
      attempt,
      agentId,
      actorId,
      worker,
      createdAt,
      endedAt,
      expiresAt,
    });
    // In batches, since finding the oldest of a Map is slow right after deleting from its front.
    if (this.ended.size > MOST_ENDED * 1.1) this.ended.trim(MOST_ENDED);
  }

  count({ agentId, since }: Holder, what: "completed" | "failed" | "lost"): void {
    const now = this.room.now();
    const expiresAt = now + this.room.limits.eventSeconds * 1000;
    const fresh = { agentId, completed: 0, failed: 0, lost: 0, busyMs: 0, expiresAt };
    const tally = this.tallies.get(agentId) ?? this.tallies.add(fresh);
    tally.data[what]++;
    if (what !== "lost") tally.data.busyMs += Math.max(0, now - since);
    if (expiresAt - tally.data.expiresAt > RENEWAL_MS) this.tallies.expireAt(tally, expiresAt);
    else this.tallies.save(tally);
    this.tallies.trim(MOST_TALLIES);
  }
}
