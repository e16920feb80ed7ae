import type { AgentRoomDetail, TaskSummary } from "../../../sdk/protocol/agents-rest.js";
import { figure, plural } from "../ui/format.js";
import { Ago, Badge, type Tone } from "../ui/index.js";
import { roomAddress } from "./address.js";
import { List, Remove, type SectionProps } from "./section.js";
import { LoadBadge } from "./topology.js";

const STATUS: Record<TaskSummary["status"], [text: string, tone: Tone]> = {
  waiting: ["waiting", "quiet"],
  running: ["running", "accent"],
  success: ["done", "good"],
  error: ["failed", "bad"],
  timeout: ["timed out", "warn"],
  cancelled: ["cancelled", "quiet"],
};

const time = (ms: number): string => (ms < 1000 ? `${figure(ms)} ms` : `${figure(ms / 1000)} s`);

/** Each `agentId` that works here now, or has counts from before. */
export function Workers({ room }: { room: AgentRoomDetail }) {
  const online = room.agents.filter((agent) => agent.load);
  const ids = [...new Set([...online, ...room.workers].map(({ agentId }) => agentId))];
  if (ids.length === 0) return null;
  const rows = ids.map((agentId) => ({
    agentId,
    loads: online.filter((agent) => agent.agentId === agentId),
    record: room.workers.find((worker) => worker.agentId === agentId),
  }));
  rows.sort((a, b) => Math.sign(b.loads.length) - Math.sign(a.loads.length) || a.agentId.localeCompare(b.agentId));
  return (
    <List
      title="Workers"
      about="Latency is the mean time from taking a task to answering it."
      none=""
      rows={rows}
      rowKey={(row) => row.agentId}
      columns={[
        { title: "Worker", cell: (row) => <strong>{row.agentId}</strong> },
        {
          title: "Load",
          cell: ({ loads }) => (
            <span class="row">
              {loads.map(({ connectionId, load }) => load && <LoadBadge key={connectionId} load={load} />)}
              {loads.length === 0 && <span class="quiet">offline</span>}
            </span>
          ),
        },
        { title: "Done", kind: "number", cell: ({ record }) => figure(record?.completed ?? 0) },
        { title: "Failed", kind: "number", cell: ({ record }) => figure((record?.failed ?? 0) + (record?.lost ?? 0)) },
        {
          title: "Success",
          kind: "number",
          // Rounded down, so that 100% means no failure.
          cell: ({ record }) => (record ? `${figure(Math.floor(record.successRate * 1000) / 10)}%` : "–"),
        },
        {
          title: "Latency",
          kind: "number",
          cell: ({ record }) => (typeof record?.meanLatencyMs === "number" ? time(record.meanLatencyMs) : "–"),
        },
      ]}
    />
  );
}

export function Tasks({ room, onChanged }: SectionProps) {
  const cancel = (task: TaskSummary) => (
    <Remove
      label="Cancel"
      action="Cancel the task"
      address={roomAddress(room, "tasks", task.taskId)}
      onDone={onChanged}
    >
      {task.createdBy} is told that “{task.taskType}” was cancelled. What a worker has already done is not undone.
    </Remove>
  );
  return (
    <List
      title="Tasks"
      about={`${figure(room.running)} running, ${figure(room.waiting)} waiting`}
      none="No task has been dispatched in this room."
      rows={room.tasks}
      rowKey={(task) => task.taskId}
      columns={[
        {
          title: "Task",
          cell: ({ taskType, taskId, error }) => (
            <>
              <strong title={taskId}>{taskType}</strong>
              {error && <p class="quiet small">{error}</p>}
            </>
          ),
        },
        { title: "Status", cell: ({ status }) => <Badge tone={STATUS[status][1]}>{STATUS[status][0]}</Badge> },
        { title: "From", cell: (task) => task.createdBy },
        { title: "Worker", cell: workerOf },
        { title: "Dispatched", cell: (task) => <Ago time={task.createdAt} /> },
        { title: "Took", kind: "number", cell: (task) => (task.endedAt ? time(task.endedAt - task.createdAt) : "–") },
        { title: "Actions", kind: "actions", cell: (task) => task.endedAt === undefined && cancel(task) },
      ]}
    />
  );
}

function workerOf({ worker, attempts, capabilities = [] }: TaskSummary) {
  if (!worker) return capabilities.length > 0 && <span class="quiet">needs {capabilities.join(", ")}</span>;
  return attempts > 1 ? `${worker} (${plural(attempts, "attempt")})` : worker;
}
