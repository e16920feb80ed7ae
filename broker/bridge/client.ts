import type { Duplex } from "node:stream";
import type { WebSocket } from "ws";
import { CloseCode, PROTOCOL_VERSION } from "../../sdk/protocol/frames.js";
import type { Principal } from "../access/principal.js";
import type { CloseReason, Connection, Delivery, Notice } from "../core/connection.js";
import type { Party } from "../core/incidents.js";
import { Refusal } from "../core/refusal.js";
import type { Hub } from "../feature.js";
import { Link, type LinkUser, POLICY_VIOLATION, TRY_AGAIN_LATER } from "./link.js";
import { DOOR, Member } from "./member.js";
import type { Presence } from "./presence/presence.js";
import { askAboutPresence } from "./presence/requests.js";
import { publish } from "./publishing.js";
import { closeLeftBehind, mayBeLeftBehind, openSession, replayMissed, welcome } from "./sign-in.js";
import { setFilters, subscribe, unsubscribe } from "./subscribing.js";
import { errorFrame } from "./wire/errors.js";
import { encodeFrame } from "./wire/framing.js";
import { pushMessage } from "./wire/messages.js";
import { type Data, type Request, type RequestOf, readRequest, type Subject, unreadable } from "./wire/requests.js";

const FAREWELLS: Record<CloseReason, [code: number, reason: string]> = {
  takeover: [CloseCode.replaced, "another connection has resumed the session"],
  revoked: [CloseCode.revoked, "the token was revoked"],
  ended: [TRY_AGAIN_LATER, "the hub ended the connection"],
  shutdown: [CloseCode.restarting, "the hub is stopping"],
};
const NOT_SIGNED_IN = new Refusal("not_authenticated", "This connection has not signed in", "Send an auth frame first");
const SIGNED_IN = new Refusal("invalid_frame", "This connection has signed in already", "Send auth only once");

/** One connection to /ws: it turns frames into calls on the core, and deliveries into frames. */
export class Client implements Connection, LinkUser {
  readonly window: number;
  readonly link: Link;
  private member: Member | undefined = undefined;
  private version = 1;

  constructor(
    private readonly hub: Hub,
    private readonly presence: Presence,
    carrier: { webSocket: WebSocket; socket: Duplex },
    readonly address: string,
    readonly protocol: string,
  ) {
    this.window = hub.config.limits.inFlight;
    this.link = new Link(hub, carrier.webSocket, carrier.socket, this);
  }

  get party(): Party {
    return { door: DOOR, ...this.member?.session.party, address: this.address };
  }

  hasRoom(): boolean {
    return this.member !== undefined && this.link.outbox.hasRoom();
  }

  send(delivery: Delivery): void {
    const { member } = this;
    if (member) pushMessage(this.link.outbox, delivery, member.session.id, member.countIfMissed(delivery));
  }

  notify(notice: Notice): void {
    if (notice.type === "hydration") {
      this.link.pushUnasked(encodeFrame(notice));
      return;
    }
    const { reference: msgRef, ...replay } = notice;
    this.link.push(replay.type === "replayEnd" ? { ...replay, replayed: replay.count, msgRef } : { ...replay, msgRef });
  }

  close(reason: CloseReason): void {
    if (reason === "shutdown") this.presence.audience.muted = true;
    this.link.close(...FAREWELLS[reason]);
  }

  onHeard(): void {
    if (this.member) this.member.session.lastSeenAt = Date.now();
  }

  onRoom(): void {
    this.member?.session.pump();
  }

  onClosed(saidGoodbye: boolean): void {
    if (!this.member) return;
    const { session } = this.member;
    const { sessions } = this.hub.core;
    const ends = saidGoodbye && session.connection === this;
    this.presence.disconnect(this.member);
    sessions.detach(session, this, saidGoodbye);
    if (ends) sessions.end(session);
  }

  handle(bytes: Buffer | undefined): void {
    const { messageBytes, presenceBytes } = this.hub.config.websocket;
    const reading = bytes
      ? readRequest(bytes, Math.max(messageBytes, presenceBytes))
      : { refusal: unreadable("it is text"), subject: {} };
    if ("refusal" in reading) this.refuse(this.hub.core.incidents.record(reading.refusal, this.party), reading.subject);
    else this.serve(reading.request, reading.data);
  }

  private serve(request: Request, data: Data): void {
    const { member } = this;
    const { gate, incidents } = this.hub.core;
    let refusal: Refusal | undefined;
    if (request.type === "auth") refusal = member ? incidents.record(SIGNED_IN, this.party) : this.signIn(request);
    else refusal = member ? this.ask(member, request, data) : incidents.record(NOT_SIGNED_IN, this.party);
    if (!refusal) return;
    // A disk that only lags is waited for: a client that asked for no answer would never know of a refusal.
    if (refusal.code === "storage_busy" && gate.failure === undefined) {
      this.link.retry(refusal.retryMs, () => this.serve(request, data));
    } else {
      this.refuse(refusal, request);
    }
  }

  /** A refusal that it returns has been recorded. */
  private ask(member: Member, request: Exclude<Request, { type: "auth" }>, data: Data): Refusal | undefined {
    switch (request.type) {
      case "publish":
        return publish(member, request, data);
      case "ack":
        return member.acknowledge([request.msgId]);
      case "batchAck":
        return member.acknowledge(request.msgIds);
      case "handBack":
        return member.handBack(request.msgId);
      case "subscribe":
        return subscribe(member, request, this.presence);
      case "unsubscribe":
        return unsubscribe(member, request, this.presence);
      case "setFilters":
        return setFilters(member, request);
      default:
        return askAboutPresence(member, request, data, this.presence);
    }
  }

  private signIn(request: RequestOf<"auth">, mayWait = true): undefined {
    const { hub, link } = this;
    const principal = hub.access.signIn({ token: request.token ?? undefined }, this.party);
    if (principal instanceof Refusal) {
      link.push({ type: "auth", success: false, error: "access_denied", hint: principal.toString() });
      if (principal.code === "too_many_sign_ins") link.close(POLICY_VIOLATION, principal.code);
      return;
    }
    const others = (mayWait ? mayBeLeftBehind(hub, principal, request) : []).flatMap(({ connection }) =>
      connection instanceof Client ? [connection.link] : [],
    );
    // The token is checked again afterwards, since it may be revoked meanwhile.
    if (others.length > 0) closeLeftBehind(link, others, () => this.signIn(request, false));
    else this.admit(principal, request);
  }

  private admit(principal: Principal, request: RequestOf<"auth">): void {
    const { hub, link } = this;
    const admission = openSession(hub, this, principal, request);
    if (admission instanceof Refusal) {
      link.push({ type: "auth", success: false, error: admission.code, hint: admission.toString() });
      link.close(TRY_AGAIN_LATER, admission.code);
      return;
    }
    const member = new Member(hub, link, admission.session, request.extended === true);
    this.version = (request.protocolVersion ?? 1) >= PROTOCOL_VERSION ? PROTOCOL_VERSION : 1;
    this.presence.connect(member);
    link.signedIn();
    link.push(welcome(member, this.version, this.presence), member.session.ticket);
    if (request.reconnect) replayMissed(member);
    this.member = member;
    member.session.pump();
    for (const group of member.session.groups ?? []) group.dispatch();
  }

  private refuse(refusal: Refusal, subject: Subject): void {
    this.link.push(errorFrame(refusal, subject, this.version, this.hub.config.websocket.messageBytes));
  }
}
