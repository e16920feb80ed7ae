/** The hub's own reasons. A feature may give others, which MQTT 5 reports as "implementation specific". */
export type RefusalCode =
  | "access_denied"
  | "too_many_sign_ins"
  | "not_authorized"
  | "invalid_topic"
  | "unknown_topic"
  | "message_too_large"
  | "quota_exceeded"
  | "rate_limit_exceeded"
  | "storage_busy"
  | "protocol_error"
  | "internal_error"
  | (string & {});

/** A "no", with its cause and what the user can do about it. */
export class Refusal {
  constructor(
    readonly code: RefusalCode,
    readonly reason: string,
    readonly remedy: string,
    /** If above 0, the same request may succeed after this many milliseconds. */
    readonly retryMs: number = 0,
  ) {}

  toString(): string {
    return `${this.reason}. ${this.remedy}.`;
  }
}

export function overLimit(what: string, limit: string, value: number, code: RefusalCode = "quota_exceeded"): Refusal {
  return new Refusal(code, `${what} is past limits.${limit} (${value})`, `Raise limits.${limit} if this is intended`);
}

export const STORAGE_BUSY: Refusal = new Refusal(
  "storage_busy",
  "The hub cannot store messages at the moment",
  "Send it again shortly; if this lasts, free space on the hub's disk",
  50,
);
