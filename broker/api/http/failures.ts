import { STATUS_CODES } from "node:http";
import type { FastifyReply, FastifyRequest } from "fastify";
import { codeOf, UserError } from "../../../platform/errors.js";
import type { Logger } from "../../../platform/log.js";
import { ApiError } from "./errors.js";

/** Answers whatever a route threw as `{statusCode, message, error}`. */
export function answerFailure(log: Logger, failure: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const known = explain(failure, request);
  if (!known) log.error({ err: failure, route: request.routeOptions.url }, "A request failed");
  const { statusCode, message, refusal } =
    known ?? new ApiError(500, "The hub failed on this request. Report it, with the hub's log.");
  if (statusCode === 401) reply.header("www-authenticate", "Bearer");
  if (refusal?.retryMs) reply.header("retry-after", Math.ceil(refusal.retryMs / 1000));
  // Fastify would hang up, and a client that is still sending would see a broken pipe in place of the reason.
  if (statusCode === 413) reply.removeHeader("connection");
  reply.removeHeader("content-disposition").type("application/json; charset=utf-8");
  reply.code(statusCode).send({ statusCode, message, error: STATUS_CODES[statusCode], code: refusal?.code });
}

function explain(failure: unknown, request: FastifyRequest): ApiError | undefined {
  if (failure instanceof ApiError) return failure;
  if (!(failure instanceof Error)) return undefined;
  const code = codeOf(failure);
  if (code === "FST_ERR_CTP_BODY_TOO_LARGE") {
    return new ApiError(413, `The body is past this route's limit of ${request.routeOptions.bodyLimit} bytes.`);
  }
  if (code === "FST_ERR_CTP_INVALID_MEDIA_TYPE") {
    return new ApiError(415, "The Content-Type is not valid. Write it as in application/json, or leave it out.");
  }
  if (code === "FST_ERR_BAD_URL") return new ApiError(400, "The path is not valid. Write a % in it as %25.");
  if (/^SQLITE_(FULL|IOERR|READONLY)/.test(code)) {
    return new ApiError(503, `The hub cannot store this (${failure.message}). Free space on its disk, and try again.`);
  }
  const status = "statusCode" in failure ? Number(failure.statusCode) : failure instanceof UserError ? 400 : 500;
  return status < 500 || failure instanceof UserError ? new ApiError(status, failure.message) : undefined;
}
