import type { HubFrame, WelcomeFrame } from "../protocol/frames.js";
import { Dispatch } from "./dispatch.js";
import { NoLagError } from "./errors.js";
import { Handlers } from "./handlers.js";
import { Link } from "./link.js";
import { Lobbies } from "./lobby.js";
import { Outbox } from "./outbox.js";
import type { Report, Settle } from "./outcome.js";
import { Presence } from "./presence.js";
import { Receipts } from "./receipts.js";
import type { Settings } from "./settings.js";
import { Subscriptions } from "./subscriptions.js";
import type { Wire } from "./wire.js";

/** A client's parts, and how the link's events and the hub's frames reach them. */
export class Parts {
  readonly settings: Settings;
  readonly events = new Handlers((error) => this.report(error));
  /** Handlers of `hydration`, by the prefix of the room that they were added in. */
  readonly hydration = new Handlers((error) => this.report(error));
  readonly link: Link;
  readonly outbox: Outbox;
  readonly subscriptions: Subscriptions;
  readonly dispatch: Dispatch;
  readonly presence: Presence;
  readonly lobbies: Lobbies;
  readonly #errorHandlers = new Handlers((error) => console.error("[NoLag]", error));
  readonly #receipts = new Receipts();
  #connecting: Settle<void>[] = [];
  #leaving: { finish(): void; gone: Promise<void> } | undefined;

  constructor(settings: Settings) {
    this.settings = settings;
    this.outbox = new Outbox(settings, this.report);
    this.subscriptions = new Subscriptions(this.outbox, () => this.link.welcome?.actorTokenId ?? "");
    this.dispatch = new Dispatch(this.subscriptions, this.report);
    this.presence = new Presence(this.outbox, this.events, this.report);
    this.lobbies = new Lobbies(this.outbox, this.presence, this.report);
    this.link = new Link(settings, {
      up: (wire, welcome, resumed) => this.#up(wire, welcome, resumed),
      frame: (frame) => this.#route(frame),
      down: (reason) => this.#down(reason),
      failed: (error) => this.#failConnecting(error) || this.#errorHandlers.call("error", [error]),
      retrying: () => this.events.call("reconnect", []),
      stopped: (error) => this.#stopped(error),
    });
  }

  /** A failure in a handler of `error` must not come back to it, so those are kept apart. */
  handlersOf(event: string): Handlers {
    return event === "error" ? this.#errorHandlers : this.events;
  }

  readonly report: Report = (error) => {
    if (this.#errorHandlers.empty) console.error("[NoLag]", error);
    else this.#errorHandlers.call("error", [error]);
  };

  connect(done: Settle<void>): void {
    this.#leaving?.finish();
    this.outbox.closedBy = undefined;
    if (this.link.status === "connected") done.resolve();
    else this.#connecting.push(done);
    this.link.open();
  }

  disconnect(patienceMs: number): Promise<void> {
    if (this.#leaving) return this.#leaving.gone;
    const wasConnected = this.link.status === "connected";
    const error = new NoLagError("disconnected", "the hub has not confirmed this, since disconnect() was called");
    this.link.leave();
    this.outbox.closedBy = error;
    this.#failConnecting(error);
    this.subscriptions.forgetOwn();
    this.presence.forgetOthers();
    const gone = this.#linger(wasConnected, patienceMs, error);
    if (wasConnected) this.events.call("disconnect", ["disconnect() was called"]);
    return gone;
  }

  /** Keeps the socket while confirmations arrive and handlers finish, so that a last publish is not lost. */
  #linger(connected: boolean, patienceMs: number, error: NoLagError): Promise<void> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    let resolve: (closed: Promise<void>) => void;
    const gone = new Promise<void>((settle) => {
      resolve = settle;
    });
    const finish = () => {
      clearTimeout(timer);
      this.#leaving = this.outbox.onProgress = this.#receipts.onProgress = undefined;
      this.#receipts.flush();
      this.#receipts.wire = undefined;
      this.outbox.close(error);
      resolve(this.link.close());
    };
    const check = () => {
      clearTimeout(timer);
      if (!connected || (this.outbox.empty && this.#receipts.idle)) finish();
      else timer = setTimeout(finish, patienceMs);
    };
    this.#leaving = { finish, gone };
    this.outbox.onProgress = this.#receipts.onProgress = check;
    check();
    return gone;
  }

  #up(wire: Wire, welcome: WelcomeFrame, resumed: boolean): void {
    if (!resumed) this.#receipts.forget();
    this.#receipts.wire = wire;
    this.outbox.attach(wire, welcome, () => {
      this.subscriptions.restore(welcome.restoredSubscriptions);
      this.presence.restore();
      this.lobbies.restore();
    });
    for (const waiting of this.#connecting.splice(0)) waiting.resolve();
    this.presence.welcome(welcome);
    this.events.call("connect", []);
  }

  #down(reason: string): void {
    this.#receipts.wire = undefined;
    this.outbox.detach();
    this.events.call("disconnect", [reason]);
  }

  #stopped(error: NoLagError): void {
    if (this.#leaving) {
      this.#leaving.finish();
      return;
    }
    this.outbox.close(error);
    if (!this.#failConnecting(error) && error.code !== "disconnected") this.report(error);
  }

  /** Returns whether any call of `connect()` was waiting. */
  #failConnecting(error: NoLagError): boolean {
    const waiting = this.#connecting.splice(0);
    for (const { reject } of waiting) reject(error);
    return waiting.length > 0;
  }

  #route(frame: HubFrame): void {
    if (this.#leaving && (frame.type === "message" || !("msgRef" in frame))) return;
    switch (frame.type) {
      case "message":
        if (frame.msgId && this.dispatch.isStray(frame)) this.#receipts.handBack(frame.msgId);
        else this.#receipts.receive(frame, this.dispatch.message);
        break;
      case "replayStart":
      case "replayEnd": {
        const { type, msgRef: _, ...replay } = frame;
        this.dispatch.replay(frame);
        this.events.call(type === "replayStart" ? "replay:start" : "replay:end", [replay]);
        break;
      }
      case "presence":
        this.presence.receive(frame);
        break;
      case "lobbyPresence":
        this.lobbies.receive(frame);
        break;
      case "hydration":
        this.#hydrate(frame.topic, frame.data);
        break;
      case "error":
        if (!this.outbox.answer(frame)) this.report(new NoLagError(frame.error, frame.hint, frame));
        break;
      case "auth":
        break;
      default:
        this.outbox.answer(frame);
    }
  }

  #hydrate(topic: string, data: unknown): void {
    this.events.call("hydration", [topic, data]);
    for (const prefix of [...this.hydration.names()]) {
      if (topic.startsWith(`${prefix}/`)) this.hydration.call(prefix, [topic.slice(prefix.length + 1), data]);
    }
  }
}
