import type { ErrorFrame } from "../protocol/frames.js";

/** The hub's refusals, then the client's own. A feature that claims a topic may refuse with a name of its own. */
export type NoLagErrorCode =
  | "access_denied"
  | "not_authorized"
  | "not_subscribed"
  | "unknown_topic"
  | "rate_limit_exceeded"
  | "message_too_large"
  | "invalid_topic"
  | "invalid_filter"
  | "invalid_frame"
  | "invalid_option"
  | "invalid_data"
  | "connection_failed"
  | "token_revoked"
  | "disconnected"
  | "outbox_full"
  | (string & {});

type Details = Pick<ErrorFrame, "topic" | "code" | "maxSizeBytes"> & { cause?: unknown };

/** Every failure of the client. `code` is for programs, and `hint` tells a person what to do. */
export class NoLagError extends Error {
  override name = "NoLagError";
  readonly code: NoLagErrorCode;
  readonly hint: string | undefined;
  readonly topic: string | undefined;
  /** NoLag's number for the error, where it has one, such as 42910. */
  readonly numericCode: number | undefined;
  readonly maxSizeBytes: number | undefined;

  constructor(code: NoLagErrorCode, hint?: string, details: Details = {}) {
    const subject = details.topic === undefined ? code : `${code} on "${details.topic}"`;
    super(hint ? `${subject}: ${hint}` : subject, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    this.hint = hint;
    this.topic = details.topic;
    this.numericCode = details.code;
    this.maxSizeBytes = details.maxSizeBytes;
  }
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}
