import { type LookupAddress, lookup } from "node:dns";
import { Agent, type ClientRequest, type IncomingMessage, request } from "node:http";
import type { LookupFunction } from "node:net";
import type { WebhookLimits } from "../../platform/config/webhooks.js";
import { codeOf, messageOf } from "../../platform/errors.js";

/** Under the five seconds after which many servers close an idle connection, so that none is used as it closes. */
const AGENT = { keepAlive: true, timeout: 4000 };

export interface Answer {
  /** Null if none came. */
  status: number | null;
  /** All of it, unless there is a fault. */
  body: Buffer;
  fault?: { cause: string; mayPass: boolean };
}

/** Makes single HTTP calls, bounded in time and size. `node:http` follows no redirect, and is smaller than `fetch`. */
export class Caller {
  private readonly plain = new Agent(AGENT);
  private secure: Promise<Agent> | undefined;
  private readonly lookups = new Map<string, ((error: Error | null, addresses: LookupAddress[]) => void)[]>();
  private stopped = false;

  constructor(private readonly limits: WebhookLimits) {}

  /** Never rejects. */
  async post(url: URL, headers: Record<string, string>, body: Buffer): Promise<Answer> {
    const { timeoutSeconds } = this.limits;
    const answer: Answer = { status: null, body: Buffer.alloc(0) };
    let outgoing: ClientRequest | undefined;
    let late = false;
    const timer = setTimeout(() => {
      late = true;
      outgoing?.destroy(new Error("timed out"));
    }, timeoutSeconds * 1000);
    try {
      const agent = await this.agentFor(url);
      if (this.stopped) throw new Error("the hub is stopping");
      outgoing = request(url, { method: "POST", headers, agent, lookup: this.lookUp });
      await this.read(await responseTo(outgoing.end(body)), answer);
    } catch (error) {
      const cause = late ? `No whole answer came within ${timeoutSeconds} s` : `The call failed: ${reasonOf(error)}`;
      answer.fault = { cause, mayPass: true };
    }
    clearTimeout(timer);
    return answer;
  }

  async stop(): Promise<void> {
    this.stopped = true;
    this.plain.destroy();
    (await this.secure)?.destroy();
  }

  private async agentFor({ protocol }: URL): Promise<Agent> {
    if (protocol === "http:") return this.plain;
    this.secure ??= import("node:https").then((https) => new https.Agent(AGENT));
    return this.secure;
  }

  private async read(response: IncomingMessage, answer: Answer): Promise<void> {
    const { responseBytes } = this.limits;
    const chunks: Buffer[] = [];
    let bytes = 0;
    answer.status = response.statusCode ?? null;
    for await (const chunk of response) {
      bytes += chunk.length;
      if (bytes > responseBytes) {
        answer.fault = { cause: `The answer is past webhooks.responseBytes (${responseBytes})`, mayPass: false };
        return;
      }
      chunks.push(chunk);
    }
    answer.body = Buffer.concat(chunks);
  }

  /** Node resolves only two names at a time. Calls share a lookup, so a name that hangs leaves room for the rest. */
  private readonly lookUp: LookupFunction = (host, options, callback) => {
    const hear = (error: Error | null, addresses: LookupAddress[] = []): void =>
      options.all ? callback(error, addresses) : callback(error, addresses[0]?.address ?? "", addresses[0]?.family);
    if (this.lookups.get(host)?.push(hear)) return;
    const waiting = [hear];
    this.lookups.set(host, waiting);
    lookup(host, { ...options, all: true }, (error, addresses) => {
      this.lookups.delete(host);
      for (const each of waiting) each(error, addresses);
    });
  };
}

function responseTo(outgoing: ClientRequest): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    // After a 101, Node closes the socket and reports neither an answer nor an error.
    outgoing.on("close", () => reject(new Error("the connection closed with no answer")));
    outgoing.on("response", resolve).on("error", reject);
  });
}

/** When every address of a name refuses, the error has a code and no message. */
function reasonOf(error: unknown): string {
  return messageOf(error).trim() || codeOf(error);
}
