import type { DecisionEnvelope } from "../../sdk/protocol/envelopes.js";
import { type Json, jsonWith } from "./json.js";
import { limitReached, quote, Refusal } from "./refusal.js";
import type { Request } from "./requests.js";
import { ADMIN, askerOf, type Caller, HUB } from "./room/member.js";
import type { Room } from "./room/room.js";
import { deadlineOf } from "./room/timeout.js";
import type { ApprovalData } from "./state/kinds.js";
import { type Shelf, type Stored, sizeOf } from "./state/records.js";

const MOST_DECIDED = 1000;

type Approval = Stored<"approval">;
type Status = DecisionEnvelope["status"];
type Answer = Pick<Request<"answer">, "id" | "approved" | "reason" | "payload">;

/** The requests for approval in a room. */
export class Approvals {
  readonly pending: Shelf<"approval">;
  readonly #decided: Shelf<"decided">;

  constructor(private readonly room: Room) {
    this.pending = room.shelf(
      "approval",
      (data) => data.id,
      (approval) => this.#decide(approval, "timeout", undefined, { reason: "Nobody answered in time." }),
    );
    this.#decided = room.shelf("decided", (data) => data.id);
  }

  /** Returns the request's id. */
  ask(caller: Caller, request: Request<"ask">): string {
    const { room } = this;
    const { id = room.newId(), action, description = "", payload = "null" } = request;
    const same = (this.pending.get(id) ?? this.#decided.get(id))?.data;
    if (same?.actorId === caller.actorId) return id;
    if (same) throw new Refusal("name_taken", `Another actor's request has the id ${quote(id)}. Choose another.`);
    if (request.wait) caller.member?.mustReceive("_approve/response");
    const requestedAt = room.now();
    const expiresAt = deadlineOf(requestedAt, request.timeout, room.limits.approvalSeconds, "patterns.approvalSeconds");
    const data = { id, action, description, payload, requestedAt, expiresAt, ...askerOf(caller, request) };
    this.#checkSpace(data);
    const text = envelopeOf(this.pending.add(room.admit(data)).data);
    room.events.emit("approval:requested", caller.agentId, { id, action, expiresAt }, { payload });
    for (const member of room.roster.listening("approvals") ?? []) member.send("_approve/request", text);
    room.broadcast("_approve/request", () => text);
    return id;
  }

  answer(caller: Caller, answer: Answer): void {
    if (!caller.grants.includes("approve")) {
      throw new Refusal("not_authorized", 'Answering needs the "approve" grant. Add it to this actor\'s grants.');
    }
    const approval = this.#find(answer.id);
    const { app } = this.room.name;
    if (answer.approved && approval.data.actorId === caller.actorId && !this.room.host.allowsSelfApproval(app)) {
      throw new Refusal(
        "self_approval",
        `An actor cannot approve its own request. Answer as another actor, or set config.allowSelfApproval on the app ${quote(app)}.`,
      );
    }
    this.room.admitAnswer(answer.payload);
    this.#decide(approval, answer.approved ? "approved" : "refused", caller, answer);
  }

  withdraw(caller: Caller, { id, reason = "The request was withdrawn." }: Request<"withdraw">): void {
    const approval = this.#find(id);
    if (approval.data.actorId !== caller.actorId && caller !== ADMIN) {
      throw new Refusal("not_authorized", "Only the actor that made a request can withdraw it. Refuse it instead.");
    }
    this.#decide(approval, "cancelled", caller, { reason });
  }

  snapshot(): Json[] {
    return Array.from(this.pending.values(), (approval) => envelopeOf(approval.data));
  }

  #checkSpace(data: ApprovalData): void {
    const { limits, prefix } = this.room;
    if (this.pending.size >= limits.approvals) {
      throw limitReached(`${this.pending.size} approvals are pending in ${prefix}`, "approvals", "Answer some");
    }
    if (this.pending.bytes + sizeOf(data) > limits.stateBytes) {
      const what = `The pending approvals of ${prefix} would be larger than ${limits.stateBytes} bytes`;
      throw limitReached(what, "stateBytes", "Answer some");
    }
  }

  #find(id: string): Approval {
    const approval = this.pending.get(id);
    if (approval) return approval;
    const how = this.#decided.get(id)?.data.how;
    if (how) throw new Refusal("already_ended", `The request ${quote(id)} ${how}, and only the first answer counts.`);
    throw new Refusal("not_found", `No request with the id ${quote(id)} is pending in ${this.room.prefix}.`);
  }

  #decide(
    approval: Approval,
    status: Status,
    by: Caller | undefined,
    answer: Pick<Answer, "reason" | "payload">,
  ): void {
    const { room } = this;
    const { id, action, actorId, agentId, tag, context } = approval.data;
    const payload = answer.payload ?? approval.data.payload;
    const edited = payload !== approval.data.payload;
    const decidedAt = room.now();
    const verdict = {
      id,
      action,
      edited,
      reason: answer.reason,
      respondedBy: by?.agentId,
      responderActorId: by?.actorId,
    };
    const decision = { type: "decision", approved: status === "approved", status, ...verdict, decidedAt };
    const how = by ? `was ${status} by ${by.agentId}` : "timed out";
    this.pending.remove(approval);
    this.#decided.add({ id, actorId, how, expiresAt: decidedAt + room.limits.eventSeconds * 1000 });
    this.#decided.trim(MOST_DECIDED);
    const edit = edited ? { payload } : {};
    room.events.emit(`approval:${status}`, by?.agentId ?? HUB, { ...verdict, requestedBy: agentId }, edit);
    for (const member of room.roster.listening("approvals") ?? []) {
      member.send("_approve/request", { type: "approvalClosed", id });
    }
    room.courier.send("_approve/response", id, approval.data, jsonWith({ ...decision, tag }, { payload, context }));
    room.broadcast("_approve/response", () => jsonWith(decision, { payload }));
  }
}

function envelopeOf({ id, action, description, agentId, requestedAt, expiresAt, payload }: ApprovalData): Json {
  const fields = { type: "approval", id, action, description, requestedBy: agentId, requestedAt, expiresAt };
  return jsonWith(fields, { payload });
}
