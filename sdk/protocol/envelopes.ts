// What the hub sends on the patterns' topics. Times are epoch milliseconds. docs/agents-wire.md has the requests.
import type { RefusalCode, ToolFailureCode } from "./agents.js";

export interface AgentPresence {
  name?: string;
  role?: string;
  capabilities?: string[];
  /** The portal shows `model` and `provider`. */
  metadata?: Record<string, unknown>;
}

/** One connection that is online in a room. */
export interface AgentInfo extends Required<AgentPresence> {
  connectionId: string;
  agentId: string;
  actorId: string;
  connectedAt: number;
}

/** A task, as its worker gets it. */
export interface TaskEnvelope<Payload = unknown> {
  type: "task";
  taskId: string;
  taskType: string;
  payload: Payload;
  capabilities: string[];
  priority: number;
  /** Counts from 1. Above 1, an earlier worker may have done some or all of the work. */
  attempt: number;
  createdBy: string;
  createdAt: number;
  expiresAt: number;
  /** Which of a connection's workers it is for. */
  worker?: string;
}

export type TaskStatus = "success" | "error" | "timeout" | "cancelled";

/** How a task ended. */
export interface ResultEnvelope<Data = unknown> {
  type: "result";
  taskId: string;
  taskType: string;
  status: TaskStatus;
  data: Data;
  error?: string;
  /** The `agentId` of the last worker that held it. */
  completedBy?: string;
  attempts: number;
  createdAt: number;
  completedAt: number;
  tag?: string;
  context?: unknown;
}

export interface MailEnvelope<Data = unknown> {
  type: "mail";
  id: string;
  /** The sender's `agentId`, vouched for by the hub. */
  sender: string;
  to: string;
  data: Data;
  timestamp: number;
}

export interface StateEnvelope<Value = unknown> {
  type: "state";
  key: string;
  value: Value;
  version: number;
  updatedBy: string;
  updatedAt: number;
  deleted?: true;
}

export function createStateEnvelope<Value>(
  key: string,
  value: Value,
  version: number,
  updatedBy: string,
): StateEnvelope<Value> {
  return { type: "state", key, value, version, updatedBy, updatedAt: Date.now() };
}

export interface AgentEvent<Data = Record<string, unknown>> {
  /** Rises within a room. */
  id: number;
  /** Such as `task:completed`. */
  type: string;
  /** The `agentId` that acted, or `$hub` or `$admin`. */
  agent: string;
  timestamp: number;
  data: Data;
  /** Set on what an agent emitted. Every other event is the hub's own. */
  custom?: true;
}

export interface ApprovalEnvelope<Payload = unknown> {
  type: "approval";
  id: string;
  action: string;
  description: string;
  payload: Payload;
  requestedBy: string;
  requestedAt: number;
  expiresAt: number;
}

export interface DecisionEnvelope<Payload = unknown> {
  type: "decision";
  id: string;
  action: string;
  approved: boolean;
  status: "approved" | "refused" | "timeout" | "cancelled";
  /** The request's payload, or the approver's version of it. */
  payload: Payload;
  edited: boolean;
  reason?: string;
  /** The approver's `agentId`, or `$admin` for the portal and REST. */
  respondedBy?: string;
  responderActorId?: string;
  decidedAt: number;
  tag?: string;
  context?: unknown;
}

/** Each parameter's type by its name, as in `{ query: "string", limit: "integer?" }`, or a JSON Schema of an object. */
export type ToolParameters = Record<string, unknown>;

export interface ToolInfo {
  name: string;
  description: string;
  parameters?: ToolParameters;
  /** The `agentId` of each connection that serves it. */
  providers: string[];
}

export interface CallEnvelope<Params = Record<string, unknown>> {
  type: "call";
  callId: string;
  name: string;
  params: Params;
  caller: string;
  expiresAt: number;
}

export interface ToolResultEnvelope {
  type: "toolResult";
  callId: string;
  name: string;
  result?: unknown;
  error?: { code: ToolFailureCode; message: string };
}

export interface ReplyEnvelope {
  type: "reply";
  ref?: number | string;
  ok: boolean;
  /** The id of the task, mail, request or call that was accepted. */
  id?: string;
  /** The version that a write to the blackboard made. */
  version?: number;
  /** The topic of a refused publish. */
  topic?: string;
  error?: { code: RefusalCode; message: string };
}

/** Everything that the hub sends to an instance of the SDK. */
export type Envelope =
  | TaskEnvelope
  | ResultEnvelope
  | MailEnvelope
  | StateEnvelope
  | ApprovalEnvelope
  | DecisionEnvelope
  | CallEnvelope
  | ToolResultEnvelope
  | ReplyEnvelope
  /** `welcome` and `ready` enclose the room's state, and answer the join that `ref` names. */
  | { type: "welcome"; ref: string; agentId: string }
  | { type: "ready" }
  /** Every request up to this number that has had no reply of its own has succeeded. */
  | { type: "done"; through: number }
  /** An administrator freed its `agentId`, or deleted the room. */
  | { type: "dismissed"; message: string }
  /** The task is no longer this worker's. */
  | { type: "revoke"; taskId: string; worker?: string; reason: string }
  /** An approval request or a tool call needs no answer any more. */
  | { type: "approvalClosed" | "callClosed"; id: string }
  | { type: "event"; event: AgentEvent }
  | { type: "tools"; tools: ToolInfo[] }
  | { type: "agent"; connectionId: string; agent: AgentInfo | null };
