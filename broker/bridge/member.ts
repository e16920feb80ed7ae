import { createHash } from "node:crypto";
import type { ReplyFrame } from "../../sdk/protocol/frames.js";
import type { Principal } from "../access/principal.js";
import type { Sender } from "../core/claims.js";
import type { Delivery } from "../core/connection.js";
import type { Refusal } from "../core/refusal.js";
import type { Session } from "../core/session.js";
import type { Hub } from "../feature.js";
import type { Link } from "./link.js";
import { readMsgId } from "./wire/message-ids.js";
import type { Subject } from "./wire/requests.js";

export const DOOR = "websocket";

/** What this door stores with a session. Its keys are part of the file format. */
export interface Notes {
  extended?: boolean;
  lobbies?: string[];
}

export function notesOf(session: Session): Notes {
  return (session.extra as Notes | undefined) ?? {};
}

export function addNotes(session: Session, notes: Notes): void {
  session.extra = { ...notesOf(session), ...notes };
  session.save();
}

/** A connection that has signed in. */
export class Member implements Sender {
  readonly principal: Principal;
  /** Shown to others, so it is not the session's id, which resumes the session. */
  readonly connectionId: string;
  /** While a resumed session catches up: the serial of the last message that it missed, and how many it has had. */
  missed: { through: number; sent: number } | undefined = undefined;

  /** `extended` is a client that tells an actor's connections apart, and names the rooms that it follows. */
  constructor(
    readonly hub: Hub,
    readonly link: Link,
    readonly session: Session,
    readonly extended: boolean,
  ) {
    this.principal = session.principal;
    this.connectionId = createHash("sha256").update(session.clientId).digest("base64url").slice(0, 16);
  }

  reply(request: Subject, frame: ReplyFrame, ticket = 0): undefined {
    frame.msgRef = request.msgRef ?? undefined;
    this.link.push(frame, ticket);
  }

  /** Records one of the door's own refusals; the core records its own. */
  record(refusal: Refusal, topic?: string): Refusal {
    return this.hub.core.incidents.record(refusal, { ...this.session.party, topic });
  }

  /** An id that is not outstanding is ignored: a client may well acknowledge a message twice. */
  acknowledge(msgIds: readonly unknown[]): undefined {
    for (const msgId of msgIds) {
      const named = readMsgId(msgId, this.session.id);
      if (named) this.session.acknowledge(named.id, named.serial);
    }
  }

  handBack(msgId: string): undefined {
    const named = readMsgId(msgId, this.session.id);
    if (named) this.session.handBack(named.id, named.serial);
  }

  countIfMissed({ serial }: Delivery): boolean {
    if (!this.missed || serial <= 0 || serial > this.missed.through) return false;
    this.missed.sent++;
    return true;
  }
}
