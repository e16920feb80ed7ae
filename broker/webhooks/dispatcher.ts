import { setTimeout as sleep } from "node:timers/promises";
import { version } from "../../platform/package.js";
import type { WebhookConfig } from "../../sdk/protocol/rest.js";
import type { Apps } from "../api/apps/apps.js";
import type { Hub } from "../feature.js";
import type { Call } from "./call.js";
import { type Answer, Caller } from "./caller.js";
import { ownSecret, signatureHeaders } from "./signing.js";
import { Slots } from "./slots.js";

const RETRIES = 3;

export interface Failure {
  webhook: WebhookConfig | null;
  status: number | null;
  cause: string;
  attempts: number;
}

/** A call is `abandoned` when nobody wants it any more, or the hub stops. */
export type Outcome = { answer: Answer } | { failure: Failure } | "abandoned";

/** Takes a call through its attempts. Each webhook has slots of its own, and a call that waits to retry holds none. */
export class Dispatcher {
  /** Attempts since the start, by how they ended. */
  readonly attempts = { succeeded: 0, failed: 0 };
  private readonly caller: Caller;
  private readonly slots = new Map<string, Slots>();
  private stopped = false;

  constructor(
    private readonly hub: Hub,
    private readonly apps: Apps,
  ) {
    this.caller = new Caller(hub.config.webhooks);
    apps.on("removed", ({ appId }) => {
      for (const type of ["trigger", "hydration"]) this.slots.delete(`${type} ${appId}`);
    });
  }

  async send(call: Call, isWanted: () => boolean = () => true): Promise<Outcome> {
    const { concurrency, retrySeconds } = this.hub.config.webhooks;
    const key = `${call.type} ${call.appId}`;
    const slots = this.slots.get(key) ?? new Slots(concurrency);
    this.slots.set(key, slots);
    for (let attempts = 1; ; attempts++) {
      const tried = await slots.run(async () => (this.isLive(call) && isWanted() ? this.attempt(call) : undefined));
      if (!tried || !this.isLive(call)) return "abandoned";
      const { webhook, answer } = tried;
      const fault = faultOf(call, answer);
      this.attempts[fault ? "failed" : "succeeded"]++;
      if (!fault) return { answer };
      if (!fault.mayPass || attempts > RETRIES) {
        return { failure: { webhook, status: answer.status, cause: fault.cause, attempts } };
      }
      const jitter = 0.9 + Math.random() * 0.2;
      await sleep(retrySeconds * 1000 * 2 ** (attempts - 1) * jitter, undefined, { ref: false });
    }
  }

  /** Cuts off what is under way. Triggers stay on disk, and are sent again at the next start. */
  stop(): Promise<void> {
    this.stopped = true;
    return this.caller.stop();
  }

  private isLive({ appId, scope }: Call): boolean {
    return !this.stopped && this.apps.byId(appId) !== undefined && this.hub.access.scopes.has(scope);
  }

  private async attempt(call: Call): Promise<{ webhook: WebhookConfig | null; answer: Answer }> {
    const app = this.apps.get(call.appId);
    const webhook = app[`${call.type}Webhook`];
    if (!webhook) {
      const fault = { cause: `The app's ${call.type} webhook was removed while this call waited`, mayPass: false };
      return { webhook, answer: { status: null, body: Buffer.alloc(0), fault } };
    }
    const headers = {
      "content-type": "application/json",
      "user-agent": `nolag-edge/${version}`,
      "nolag-app": encodeURIComponent(app.slug),
      "nolag-timestamp": String(call.time),
      ...webhook.headers,
      ...signatureHeaders(webhook.secret ?? ownSecret(this.hub.access, app.appId), call),
    };
    return { webhook, answer: await this.caller.post(new URL(webhook.url), headers, call.body) };
  }
}

function faultOf({ type }: Call, { status, fault }: Answer): Answer["fault"] {
  if (status === null) return fault;
  // A trigger's status says it all, whatever became of the rest of the answer.
  if (status >= 200 && status < 300) return type === "trigger" ? undefined : fault;
  const redirect = status >= 300 && status < 400 ? ", and redirects are not followed" : "";
  return { cause: `The endpoint answered ${status}${redirect}`, mayPass: status >= 500 };
}
