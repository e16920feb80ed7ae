// What the patterns store. Each record is one row, with its data as JSON: these shapes are a stored format.
import type { TaskStatus } from "../../../sdk/protocol/envelopes.js";
import type { Json } from "../json.js";

/** Who started something, and how its outcome finds the way back. */
export interface Asker {
  agentId: string;
  actorId: string;
  /** The key of the member that asked. */
  origin?: string;
  /** That member awaits the outcome, whether or not it listens to the tag. */
  wait?: boolean;
  tag?: string;
  context?: Json;
}

/** Who has, or last had, a task or a call. */
export interface Holder {
  key: string;
  agentId: string;
  actorId: string;
  since: number;
}

export interface TaskData extends Asker {
  id: string;
  taskType: string;
  payload: Json;
  capabilities: string[];
  priority: number;
  attempt: number;
  /** How many more workers may vanish with it. */
  attemptsLeft: number;
  running: boolean;
  holder?: Holder;
  createdAt: number;
  expiresAt: number;
}

export interface EndedTaskData {
  id: string;
  taskType: string;
  status: TaskStatus;
  error?: string;
  priority: number;
  attempt: number;
  agentId: string;
  actorId: string;
  worker?: string;
  createdAt: number;
  endedAt: number;
  expiresAt: number;
}

export interface TallyData {
  agentId: string;
  completed: number;
  failed: number;
  /** Tasks that timed out in its hands, or that it vanished with. */
  lost: number;
  /** The time from taking a task to answering it, summed over `completed` and `failed`. */
  busyMs: number;
  expiresAt: number;
}

export interface OutcomeData {
  id: string;
  topic: "_handoff/result" | "_approve/response" | "_tools/result";
  agentId: string;
  origin?: string;
  wait?: boolean;
  tag: string;
  timedOut: boolean;
  text: Json;
  /** Another connection of the agent has heard it, and it is now kept only for `origin`. */
  heard?: boolean;
  expiresAt: number;
}

interface MailData {
  id: string;
  sender: string;
  to: string;
  data: Json;
  timestamp: number;
  expiresAt: number;
}

export interface KeyData {
  key: string;
  value: Json;
  version: number;
  updatedBy: string;
  updatedAt: number;
}

/** Kept for a while, so that a key's versions do not start over under an update that is in progress. */
interface DeletedKeyData {
  key: string;
  version: number;
  expiresAt: number;
}

export interface ApprovalData extends Asker {
  id: string;
  action: string;
  description: string;
  payload: Json;
  requestedAt: number;
  expiresAt: number;
}

interface DecidedData {
  id: string;
  actorId: string;
  /** Completes "The request …". */
  how: string;
  expiresAt: number;
}

interface CallData extends Asker {
  id: string;
  name: string;
  params: Json;
  holder?: Holder;
  createdAt: number;
  expiresAt: number;
}

interface NameData {
  name: string;
  actorId: string;
  since: number;
}

interface ToolData extends NameData {
  description: string;
  parameters?: Json;
}

interface InstanceData {
  key: string;
  /** Runs of requests that took effect, by their numbers, with the version that they made or 0. */
  answers: [first: number, last: number, version: number][];
  highest: number;
  expiresAt: number;
}

export interface Kinds {
  task: TaskData;
  endedTask: EndedTaskData;
  tally: TallyData;
  outcome: OutcomeData;
  mail: MailData;
  key: KeyData;
  deletedKey: DeletedKeyData;
  approval: ApprovalData;
  decided: DecidedData;
  call: CallData;
  agent: NameData;
  tool: ToolData;
  instance: InstanceData;
}

export type Kind = keyof Kinds;
