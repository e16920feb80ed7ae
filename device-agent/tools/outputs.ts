import type { AgentConfig } from "../../platform/config/agent.js";
import { messageOf } from "../../platform/errors.js";
import type { Logger } from "../../platform/log.js";
import type { ApprovalOptions, Approve, Decision, ToolCall } from "../../sdk/agents/index.js";
import { withDeadline } from "../deadline.js";
import type { Discovery } from "../discovery.js";
import type { Output } from "../driver.js";
import type { Probe } from "../probe.js";
import type { Stream } from "../streams.js";

const SET_TIMEOUT_MS = 25_000;

interface Target {
  probe: Probe;
  stream: Stream;
  output: Output;
}

interface Setting {
  discovery: Discovery;
  approve: Approve;
  panel: string;
  config: AgentConfig;
  log: Logger;
}

type Caller = Pick<ToolCall, "callId" | "caller" | "signal">;

export function outputsOf(discovery: Discovery): Target[] {
  return discovery.probes.flatMap((probe) =>
    (probe.sensor.outputs ?? []).flatMap((output) => {
      const stream = probe.streams.get(output.name);
      return stream ? { probe, stream, output } : [];
    }),
  );
}

/** The tool `set`. Its result has the value that was set, which an approver may have changed. */
export async function setOutput(setting: Setting, params: { stream: string; value: number }, call: Caller) {
  const targets = outputsOf(setting.discovery);
  const target = targets.find(({ stream }) => stream.id === params.stream);
  if (!target) {
    const allowed = targets.map(({ stream }) => stream.id).join(", ") || "none";
    throw new Error(`${params.stream} cannot be set. The outputs in the agent's configuration are: ${allowed}.`);
  }
  const { probe, stream, output } = target;
  rawValue(target, params.value);
  const approval = output.approve ? await askApproval(setting, stream, params.value, call) : undefined;
  const value = approval ? approval.value : params.value;
  const raw = rawValue(target, value);
  // Nothing moves once the caller has been told that the call failed.
  call.signal.throwIfAborted();
  await withDeadline(SET_TIMEOUT_MS, (late) => output.set(raw, AbortSignal.any([late, call.signal])));
  setting.log.info(`${call.caller} set ${stream.id} to ${value}${approval ? `, approved by ${approval.by}` : ""}`);
  void probe.sample((each) => each === stream);
  return { streamId: stream.id, value, approvedBy: approval?.by };
}

function rawValue({ stream, output }: Target, value: unknown): number {
  try {
    const raw = typeof value === "number" ? stream.uncalibrate(value) : Number.NaN;
    if (!Number.isFinite(raw)) throw new Error("the value must be a number");
    output.check?.(raw);
    return raw;
  } catch (error) {
    throw new Error(`${stream.id} was not set: ${messageOf(error)}.`);
  }
}

async function askApproval({ approve, panel, config }: Setting, stream: Stream, value: number, call: Caller) {
  const amount = `${value} ${stream.unit ?? ""}`.trim();
  const decision = await decisionOn(approve, call, {
    action: `set ${stream.id}`,
    description: `${call.caller} asks to set ${stream.label ?? stream.id} on ${panel} to ${amount}`,
    payload: { stream: stream.id, value },
    timeout: config.approvalSeconds * 1000,
  });
  if (!decision.approved) {
    const outcome = decision.status === "timeout" ? "nobody approved it in time" : `it was ${decision.status}`;
    throw new Error(`${stream.id} was not set: ${outcome}${decision.reason ? ` (${decision.reason})` : ""}.`);
  }
  const approved: { stream?: unknown; value?: unknown } = Object(decision.payload);
  if ((approved.stream ?? stream.id) !== stream.id) {
    throw new Error(`${stream.id} was not set: an approver may change the value, but not the stream.`);
  }
  return { value: approved.value, by: decision.respondedBy };
}

/** The request is withdrawn when the call ends, so that nobody approves what can no longer happen. */
async function decisionOn(approve: Approve, { callId, signal }: Caller, request: ApprovalOptions): Promise<Decision> {
  let stopListening = () => {};
  const decision = new Promise<Decision>((resolve) => {
    stopListening = approve.onDecision(resolve, { tag: callId });
  });
  try {
    const { id } = await approve.submit({ ...request, tag: callId });
    const withdraw = () => void approve.cancel(id, "The caller has stopped waiting").catch(() => {});
    if (signal.aborted) withdraw();
    signal.addEventListener("abort", withdraw);
    return await decision.finally(() => signal.removeEventListener("abort", withdraw));
  } finally {
    stopListening();
  }
}
