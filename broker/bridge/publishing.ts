import { type Filter, filterFault, filterName } from "../../sdk/protocol/filters.js";
import { Message } from "../core/message.js";
import { Refusal } from "../core/refusal.js";
import type { Member } from "./member.js";
import { payloadOf } from "./wire/payloads.js";
import type { Data, RequestOf } from "./wire/requests.js";

/** How many of a session's QoS 2 references are remembered: ten times what our SDK leaves unconfirmed. */
const REFERENCES = 10_000;

export function publish(member: Member, request: RequestOf<"publish">, data: Data): Refusal | undefined {
  const { hub, principal } = member;
  const { topic, msgRef } = request;
  const given = request.filter ?? (isEmpty(request.filters) ? undefined : request.filters);
  const fault = faultOf(given, data, hub.config.websocket.messageBytes);
  if (fault) return member.record(fault, topic);
  const qos = request.qos ?? 1;
  // With a filter after it, an empty topic would pass for a good one.
  const filtered = given !== undefined && topic !== "";
  const message = new Message({
    scope: principal.scope,
    topic: filtered ? `${topic}/${filterName(given as Filter)}` : topic,
    filtering: filtered ? "named" : "none",
    payload: payloadOf(data),
    packed: data.packed,
    qos,
    retain: request.retain ?? false,
    from: principal.id,
  });
  const outcome = hub.core.publish(member, message, {
    echo: request.echo ?? true,
    reference: qos === 2 && msgRef ? msgRef : undefined,
    mostReferences: REFERENCES,
  });
  if (outcome instanceof Refusal) return outcome;
  return typeof msgRef === "string" ? member.reply(request, { type: "published", topic }, outcome) : undefined;
}

export function invalidFilter(fault: string): Refusal {
  return new Refusal("invalid_filter", `The filters are not valid: ${fault}`, "Correct them");
}

function isEmpty(filters: unknown): boolean {
  return filters === undefined || filters === null || (Array.isArray(filters) && filters.length === 0);
}

function faultOf(filter: unknown, { size }: Data, mostBytes: number): Refusal | undefined {
  if (size > mostBytes) {
    const reason = `A message of ${size} bytes is past websocket.messageBytes (${mostBytes})`;
    return new Refusal("message_too_large", reason, "Send it in parts, or raise that setting");
  }
  const fault = filter === undefined ? undefined : filterFault(filter);
  return fault === undefined ? undefined : invalidFilter(fault);
}
