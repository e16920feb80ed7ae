import { type AgentTopic, qosOf, REQUEST_WINDOW } from "../protocol/agents.js";
import type { ReplyEnvelope } from "../protocol/envelopes.js";
import { agentError, asError, mayPass } from "./errors.js";

const MOST_WAITING = 200_000;
const RATE_LIMIT_PAUSE_MS = 250;

const SUCCESS: ReplyEnvelope = { type: "reply", ok: true };

interface Request {
  topic: AgentTopic;
  /** The JSON object without its opening brace, made at the call so that later changes to the data do not count. */
  fields: string;
  /** The request that was sent before it on this connection. */
  after: number;
  resolve(reply: ReplyEnvelope): void;
  reject(error: Error): void;
}

/**
 * A room's requests, each applied once and in order. They are numbered and sent again after a reconnection; the hub
 * remembers its answers until `settled` says that they arrived, and ignores a request whose predecessor it missed.
 */
export class Requests {
  readonly #open = new Map<number, Request>();
  #next = 1;
  #oldest = 1;
  #cursor = 1;
  #lastSent = 0;
  #flowing = false;
  #pumping: Promise<void> | undefined;
  /** Rises whenever sending starts over, so that failures of earlier attempts are ignored. */
  #round = 0;

  constructor(
    private readonly instance: string,
    private readonly publish: (topic: AgentTopic, text: string) => Promise<unknown>,
  ) {}

  send(topic: AgentTopic, body: object, signal?: AbortSignal): Promise<ReplyEnvelope> {
    return new Promise((resolve, reject) => {
      if (this.#open.size >= MOST_WAITING) {
        throw agentError("limit_reached", `${MOST_WAITING} calls are waiting for the hub. Await some of them first.`);
      }
      signal?.throwIfAborted();
      const fields = fieldsOf(body);
      const ref = this.#next++;
      this.#open.set(ref, { topic, fields, after: 0, resolve, reject });
      // A signal serves one call, whose requests follow one another, so each replaces the last one's handler.
      if (signal) signal.onabort = () => this.#take(ref)?.reject(signal.reason);
      this.#pumpSoon();
    });
  }

  answer(reply: ReplyEnvelope): void {
    const request = typeof reply.ref === "number" ? this.#take(reply.ref) : undefined;
    if (reply.error) request?.reject(agentError(reply.error.code, reply.error.message));
    else request?.resolve(reply);
    this.#pump();
  }

  confirm(through: number): void {
    while (this.#oldest <= through && this.#oldest < this.#next) this.#take(this.#oldest)?.resolve(SUCCESS);
    this.#pump();
  }

  resume(): void {
    this.#flowing = true;
    this.#rewind(this.#oldest, 0);
    this.#pump();
  }

  pause(): void {
    this.#flowing = false;
    this.#round++;
  }

  rejectAll(error: Error): void {
    this.pause();
    for (const ref of [...this.#open.keys()]) this.#take(ref)?.reject(error);
  }

  #take(ref: number): Request | undefined {
    const request = this.#open.get(ref);
    this.#open.delete(ref);
    while (this.#oldest < this.#next && !this.#open.has(this.#oldest)) this.#oldest++;
    return request;
  }

  #rewind(cursor: number, lastSent: number): void {
    this.#round++;
    this.#cursor = cursor;
    this.#lastSent = lastSent;
  }

  /** Sending after the present handler lets a request share one write with the transport's acknowledgements. */
  #pumpSoon(): void {
    this.#pumping ??= Promise.resolve().then(() => {
      this.#pumping = undefined;
      this.#pump();
    });
  }

  #pump(): void {
    while (this.#flowing && this.#cursor < Math.min(this.#next, this.#oldest + REQUEST_WINDOW)) {
      const ref = this.#cursor++;
      const request = this.#open.get(ref);
      if (request) this.#transmit(ref, request);
    }
  }

  #transmit(ref: number, request: Request): void {
    const round = this.#round;
    request.after = this.#lastSent;
    const head = `{"instance":"${this.instance}","ref":${ref},"after":${request.after},"settled":${this.#oldest - 1}`;
    const published = this.publish(request.topic, head + request.fields);
    if (qosOf(request.topic) === 0) {
      // It may be dropped without a word, so nothing may wait for its answer or name it as a predecessor.
      this.#take(ref);
      published.then(() => request.resolve(SUCCESS), request.reject);
      return;
    }
    this.#lastSent = ref;
    published.catch((error) => round === this.#round && this.#refused(ref, request, error));
  }

  /** The door refused it, so the referee saw neither it nor, in effect, anything sent after it. */
  #refused(ref: number, request: Request, error: unknown): void {
    this.#rewind(ref, request.after);
    if (!mayPass(error)) {
      this.#take(ref)?.reject(asError(error));
      this.#pump();
      return;
    }
    this.#flowing = false;
    const round = this.#round;
    setTimeout(() => {
      if (round !== this.#round) return;
      this.#flowing = true;
      this.#pump();
    }, RATE_LIMIT_PAUSE_MS);
  }
}

function fieldsOf(body: object): string {
  try {
    const json = JSON.stringify(body);
    return json === "{}" ? "}" : `,${json.slice(1)}`;
  } catch (error) {
    throw agentError("invalid_request", `Only what JSON can hold can be sent: ${asError(error).message}`);
  }
}
