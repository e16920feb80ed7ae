import { UserError } from "../../../platform/errors.js";
import type { Refusal } from "../../core/refusal.js";

const STATUS_OF_REFUSAL: Record<string, number> = {
  access_denied: 401,
  not_authorized: 403,
  not_retained: 404,
  unknown_topic: 404,
  message_too_large: 413,
  too_many_sign_ins: 429,
  rate_limit_exceeded: 429,
  internal_error: 500,
  storage_busy: 503,
  quota_exceeded: 507,
};

/** Thrown in a route, it becomes the answer `{statusCode, message, error}`. */
export class ApiError extends UserError {
  override name = "ApiError";

  constructor(
    readonly statusCode: number,
    message: string,
    readonly refusal?: Refusal,
  ) {
    super(message);
  }

  static from(refusal: Refusal): ApiError {
    return new ApiError(STATUS_OF_REFUSAL[refusal.code] ?? 400, String(refusal), refusal);
  }
}
