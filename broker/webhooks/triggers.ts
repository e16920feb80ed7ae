import type { Apps, StoredApp } from "../api/apps/apps.js";
import type { Message } from "../core/message.js";
import type { Name } from "../core/names.js";
import { Refusal } from "../core/refusal.js";
import type { Hub } from "../feature.js";
import { type Call, triggerCall } from "./call.js";
import type { DeadLetters } from "./dead-letters.js";
import type { Dispatcher } from "./dispatcher.js";
import { TriggerQueue } from "./trigger-queue.js";

const NOT_STORED = new Refusal(
  "webhook_dropped",
  "A message at QoS 0 did not trigger its webhook, since the hub cannot store calls at the moment",
  "Publish at QoS 1; if this lasts, free space on the hub's disk",
);

/** Hears the publishes of each app that has a trigger webhook, and queues a call for each. */
export class Triggers {
  private readonly queues = new Map<string, TriggerQueue>();
  private readonly listening = new Map<string, () => void>();
  private lastSeq: number;
  private stopped = false;

  constructor(
    private readonly hub: Hub,
    apps: Apps,
    private readonly dispatcher: Dispatcher,
    private readonly letters: DeadLetters,
  ) {
    const { traffic } = hub;
    this.lastSeq = Number(traffic.prepare("SELECT coalesce(max(seq), 0) FROM webhook_calls").pluck().get());
    for (const app of apps.list()) this.follow(app);
    // An app may have gone from the identity file just before a crash, or with a restored backup.
    for (const appId of traffic.prepare<[], string>("SELECT DISTINCT app FROM webhook_calls").pluck().all()) {
      if (apps.byId(appId)) hub.onReady(() => this.queueOf(appId).fill());
      else this.forget(appId);
    }
    apps.on("saved", (app) => this.follow(app)).on("removed", ({ appId }) => this.forget(appId));
  }

  get waiting(): number {
    return [...this.queues.values()].reduce((sum, queue) => sum + queue.length, 0);
  }

  queueOf(appId: string): TriggerQueue {
    const queue =
      this.queues.get(appId) ??
      new TriggerQueue(appId, { hub: this.hub, nextSeq: () => ++this.lastSeq, process: (call) => this.process(call) });
    this.queues.set(appId, queue);
    return queue;
  }

  stop(): void {
    this.stopped = true;
    for (const queue of this.queues.values()) queue.close();
  }

  private follow({ appId, slug, triggerWebhook }: StoredApp): void {
    this.listening.get(appId)?.();
    this.listening.delete(appId);
    if (!triggerWebhook) return;
    const stop = this.hub.core.listen(`${slug}/#`, (message, name) => this.hear(appId, message, name));
    this.listening.set(appId, stop);
  }

  private forget(appId: string): void {
    this.listening.get(appId)?.();
    this.listening.delete(appId);
    this.queues.get(appId)?.close();
    this.queues.delete(appId);
    this.hub.core.gate.stage("DELETE FROM webhook_calls WHERE app = ?", appId);
  }

  private hear(appId: string, message: Message, name: Name): void {
    const { gate, incidents } = this.hub.core;
    if (message.qos === 0 && !gate.accepting) incidents.record(NOT_STORED, { door: "webhook", clientId: appId });
    else this.queueOf(appId).add(triggerCall(appId, message, name), message.qos > 0 || message.ticket > gate.committed);
  }

  private async process(call: Call): Promise<boolean> {
    const { gate } = this.hub.core;
    const outcome = await this.dispatcher.send(call);
    // What follows is staged, and would pile up in memory while the disk fails.
    while (!gate.accepting && !this.stopped) await gate.stored(gate.hurry());
    if (this.stopped) return false;
    if (outcome === "abandoned") return true;
    if ("failure" in outcome) this.letters.add(call, outcome.failure);
    else if (call.revived) this.letters.mark(call.id, "resolved");
    return true;
  }
}
