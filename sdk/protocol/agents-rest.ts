// What REST says of the agent patterns. `…` stands for /v1/agent-rooms/:scope/:app/:room. Times are epoch milliseconds.
import type { AgentInfo, ApprovalEnvelope, TaskStatus, ToolInfo } from "./envelopes.js";

export interface AgentRoomName {
  scope: string;
  app: string;
  room: string;
}

/** GET /v1/agent-rooms */
export interface AgentRoomSummary extends AgentRoomName {
  /** Connections that are online. */
  agents: number;
  /** Waiting or running. */
  tasks: number;
  approvals: number;
  /** Those that are online. */
  tools: string[];
  lastEventAt: number;
}

export interface OnlineAgent extends AgentInfo {
  /** Only for a worker. */
  load?: { state: "idle" | "busy" | "full"; running: number; concurrency: number };
}

export interface WorkerRecord {
  agentId: string;
  completed: number;
  failed: number;
  /** Tasks that timed out in its hands, or that it vanished with. */
  lost: number;
  /** `completed` as a share of all three. */
  successRate: number;
  /** From taking a task to answering it. Null until it has answered one. */
  meanLatencyMs: number | null;
}

export interface TaskSummary {
  taskId: string;
  taskType: string;
  status: "waiting" | "running" | TaskStatus;
  priority: number;
  attempts: number;
  createdBy: string;
  createdAt: number;
  capabilities?: string[];
  worker?: string;
  endedAt?: number;
  error?: string;
}

interface OwnedName {
  name: string;
  actorId: string;
  since: number;
}

/** GET … */
export interface AgentRoomDetail extends AgentRoomName {
  agents: OnlineAgent[];
  workers: WorkerRecord[];
  waiting: number;
  running: number;
  /** Up to 100 each of those that run, have waited longest, and ended last. */
  tasks: TaskSummary[];
  /** Every owned name: a tool with no `providers` is offline. */
  tools: (ToolInfo & OwnedName)[];
  agentIds: OwnedName[];
  inboxes: { agentId: string; count: number }[];
  keys: number;
}

/** GET /v1/approvals */
export interface PendingApproval extends ApprovalEnvelope, AgentRoomName {}
