import type { Duplex } from "node:stream";
import type { WebSocket } from "ws";
import { CloseCode, type HubFrame } from "../../sdk/protocol/frames.js";
import type { Party } from "../core/incidents.js";
import { Outbox } from "../core/outbox.js";
import { overLimit, Refusal } from "../core/refusal.js";
import type { Hub } from "../feature.js";
import { closeFrame, encodeFrame, HEARTBEAT, PING, pongFrame } from "./wire/framing.js";

export const POLICY_VIOLATION = 1008;
export const TRY_AGAIN_LATER = 1013;
const NO_CLOSE_FRAME = 1006;
const INTERNAL_ERROR = 1011;
/** A stranger is not given the memory for frames of full size. */
const STRANGER_BYTES = 2 * 1024 * 1024;
/** A client that asks and never reads is not read from either, once its output piles up this far. */
const UNREAD_BYTES = 8 * 1024 * 1024;
const PONG_MS = 10_000;
const LINGER_MS = 3000;

/** What a link carries frames for. */
export interface LinkUser {
  readonly party: Party;
  /** `bytes` is undefined for a text frame. */
  handle(bytes: Buffer | undefined): void;
  onHeard(): void;
  onRoom(): void;
  onClosed(saidGoodbye: boolean): void;
}

/**
 * One WebSocket. `ws` reads it; all output goes past `ws`, through the outbox. Frames are handed over strictly
 * one after another, reading stops while one has to wait, and a silent peer is found out.
 */
export class Link {
  readonly outbox: Outbox;
  private readonly waiting: (Buffer | undefined)[] = [];
  private closed = false;
  private held = false;
  private reading = false;
  private strangerBytes: number | undefined = 0;
  private peerCloseCode: number | undefined = undefined;
  private timer: NodeJS.Timeout;
  private pongTimer: NodeJS.Timeout | undefined = undefined;

  constructor(
    private readonly hub: Hub,
    private readonly webSocket: WebSocket,
    private readonly socket: Duplex,
    private readonly user: LinkUser,
  ) {
    const { connectSeconds } = hub.config.limits;
    this.outbox = new Outbox(hub.core.gate, socket, () => {
      user.onRoom();
      this.read();
    });
    this.timer = setTimeout(() => {
      this.fail(overLimit("The wait for a good auth frame", "connectSeconds", connectSeconds));
    }, connectSeconds * 1000).unref();
    socket.on("data", (chunk: Buffer) => this.onBytes(chunk.length));
    webSocket
      .on("message", (bytes: Buffer, binary) => this.onFrame(binary ? bytes : undefined))
      .on("ping", (payload) => this.pushUnasked(pongFrame(payload)))
      .on("error", ({ message }) => {
        const refusal = new Refusal("protocol_error", `A WebSocket broke its rules (${message})`, "Check the client");
        if (!this.closed) hub.core.incidents.record(refusal, user.party);
      })
      .on("close", (code) => {
        this.peerCloseCode = code;
        if (this.closed) clearTimeout(this.timer);
        else this.read();
      });
  }

  /** Replaces the wait for `auth` by a watch for silence. */
  signedIn(): void {
    this.strangerBytes = undefined;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.probe(), this.hub.config.websocket.pingSeconds * 1000).unref();
  }

  push(frame: HubFrame, ticket = 0): void {
    this.outbox.push(encodeFrame(frame), ticket);
  }

  /** For frames that have no queue to wait in. A client that lets them pile up is dropped, and catches up later. */
  pushUnasked(frame: Buffer): void {
    const { memoryQueueBytes } = this.hub.config.limits;
    if (this.outbox.size <= Math.max(memoryQueueBytes, UNREAD_BYTES)) this.outbox.push(frame);
    else this.drop(overLimit("What a WebSocket client has left unread", "memoryQueueBytes", memoryQueueBytes));
  }

  /** It has been pinged, and nothing has come since. */
  get silent(): boolean {
    return this.pongTimer !== undefined && !this.closed;
  }

  /** Pings the peer, and drops it unless something comes. */
  probe(): void {
    if (this.closed || this.pongTimer) return;
    this.outbox.push(PING);
    const patience = Math.min(this.hub.config.websocket.pingSeconds * 1000, PONG_MS);
    this.pongTimer = setTimeout(() => {
      // After a stall of the hub's own, the answer may be waiting to be read.
      this.pongTimer = setTimeout(() => this.onSilence(), 100).unref();
    }, patience).unref();
  }

  /** Stops reading, and does `work` a little later. Nothing is dropped. */
  retry(afterMs: number, work: () => void): void {
    this.held = true;
    setTimeout(() => {
      this.held = false;
      if (!this.closed) this.guard(work);
      this.read();
    }, afterMs).unref();
  }

  /** Sends what is left, says why, and hangs up. The session, if there is one, can be resumed. */
  close(code: number, reason: string, saidGoodbye = false): void {
    if (this.closed) return;
    this.closed = true;
    clearTimeout(this.timer);
    clearTimeout(this.pongTimer);
    this.user.onClosed(saidGoodbye);
    this.outbox.push(closeFrame(code, reason));
    this.outbox.end();
    this.webSocket.resume();
    if (this.peerCloseCode === undefined) this.timer = setTimeout(() => this.socket.destroy(), LINGER_MS).unref();
  }

  private fail(refusal: Refusal): void {
    this.hub.core.incidents.record(refusal, this.user.party);
    this.close(POLICY_VIOLATION, refusal.code);
  }

  /** The link closes once `ws` has seen the socket go, and so never in the middle of a caller's work. */
  private drop(why: Refusal): void {
    if (this.socket.destroyed) return;
    this.hub.core.incidents.record(why, this.user.party);
    this.socket.destroy();
  }

  private onSilence(): void {
    // While the disk holds up input and output, the silence is the hub's own.
    if (this.held || this.hub.core.gate.failure !== undefined) this.pongTimer?.refresh();
    else this.drop(new Refusal("keep_alive", "A WebSocket client did not answer a ping", "Check its power and signal"));
  }

  private onBytes(count: number): void {
    if (this.closed) return;
    if (this.strangerBytes === undefined) {
      this.timer.refresh();
      clearTimeout(this.pongTimer);
      this.pongTimer = undefined;
      this.user.onHeard();
      return;
    }
    this.strangerBytes += count;
    if (this.strangerBytes <= STRANGER_BYTES) return;
    this.drop(new Refusal("not_authenticated", "A client sent megabytes before signing in", "Send auth first"));
  }

  private onFrame(bytes: Buffer | undefined): void {
    if (this.closed) return;
    this.waiting.push(bytes);
    this.read();
  }

  private read(): void {
    if (this.reading || this.closed) return;
    this.reading = true;
    let handled = 0;
    while (handled < this.waiting.length && !this.blocked && !this.closed) {
      const bytes = this.waiting[handled++];
      if (bytes?.length === 0) this.outbox.push(HEARTBEAT);
      else this.guard(() => this.user.handle(bytes));
    }
    if (handled === this.waiting.length) this.waiting.length = 0;
    else this.waiting.splice(0, handled);
    this.reading = false;
    const code = this.peerCloseCode;
    if (this.closed) return;
    if (this.blocked) this.webSocket.pause();
    else if (code !== undefined)
      this.close(CloseCode.normal, "", code !== NO_CLOSE_FRAME && code !== CloseCode.suspended);
    else if (this.webSocket.isPaused) this.webSocket.resume();
  }

  private get blocked(): boolean {
    return this.held || (this.peerCloseCode === undefined && this.outbox.size > UNREAD_BYTES && !this.outbox.hasRoom());
  }

  /** Whatever goes wrong in a client's work ends this connection, and no other. */
  private guard(work: () => void): void {
    try {
      work();
    } catch (err) {
      this.hub.log.error({ err }, "Failed on a WebSocket frame");
      this.close(INTERNAL_ERROR, "The hub failed on a frame");
    }
  }
}
