import type { ErrorFrame } from "../../../sdk/protocol/frames.js";
import type { Refusal } from "../../core/refusal.js";
import type { Subject } from "./requests.js";

const NUMBERS = new Map([
  ["rate_limit_exceeded", 42910],
  ["message_too_large", 42930],
  ["unknown_topic", 42940],
]);

export function errorFrame(refusal: Refusal, subject: Subject, version: number, mostBytes: number): ErrorFrame {
  const error = refusal.code === "unknown_topic" && version < 2 ? "not_authorized" : refusal.code;
  return {
    type: "error",
    error,
    code: NUMBERS.get(error),
    topic: subject.topic ?? undefined,
    hint: refusal.toString(),
    maxSizeBytes: error === "message_too_large" ? mostBytes : undefined,
    msgRef: subject.msgRef ?? undefined,
  };
}
