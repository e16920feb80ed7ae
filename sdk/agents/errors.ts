import { nameFault, type RefusalCode, type ToolFailureCode } from "../protocol/agents.js";

export type AgentErrorCode = RefusalCode | ToolFailureCode | "cancelled" | "disconnected" | "dismissed";

/** Why a pattern's call failed. `code` is stable; the message names the cause and the remedy. */
export class AgentError extends Error {
  override name = "AgentError";

  constructor(
    readonly code: AgentErrorCode,
    message: string,
  ) {
    super(message);
  }
}

/** A task, a tool call or an update ran out of time. */
export class AgentTimeoutError extends AgentError {
  override name = "AgentTimeoutError";
}

/** Nobody who is online offers the tool. */
export class UnknownToolError extends AgentError {
  override name = "UnknownToolError";
}

/** The tool's handler threw. */
export class ToolFailedError extends AgentError {
  override name = "ToolFailedError";
}

/** The provider went away during the call, which may or may not have run. */
export class ProviderGoneError extends AgentError {
  override name = "ProviderGoneError";
}

const CLASSES: Partial<Record<AgentErrorCode, typeof AgentError>> = {
  timeout: AgentTimeoutError,
  unknown_tool: UnknownToolError,
  tool_failed: ToolFailedError,
  provider_gone: ProviderGoneError,
};

export function agentError(code: AgentErrorCode, message: string): AgentError {
  return new (CLASSES[code] ?? AgentError)(code, message);
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof Error && "code" in error && error.code === code;
}

/** Whether the hub may take the same publish a little later. */
export function mayPass(error: unknown): boolean {
  return hasCode(error, "rate_limit_exceeded") || hasCode(error, "storage_busy");
}

export function checkName(what: string, name: string): string {
  const fault = nameFault(name);
  if (fault) throw agentError("invalid_request", `The ${what} ${JSON.stringify(name)} ${fault}.`);
  return name;
}
