import { version } from "../../platform/package.js";
import type { Core } from "../core/core.js";
import { Message } from "../core/message.js";
import { SYSTEM_SCOPE } from "../core/names.js";

const EVERY_MS = 10_000;

/** Publishes the hub's figures under the names that Mosquitto's monitors know. Returns a function that stops it. */
export function publishSystemTopics(core: Core): () => void {
  const started = performance.now();
  const publish = (): void => {
    for (const [name, value] of Object.entries(figures(core, Math.floor((performance.now() - started) / 1000)))) {
      const topic = `$SYS/broker/${name}`;
      const payload = Buffer.from(String(value));
      if (core.retained.get(SYSTEM_SCOPE, topic)?.payload.equals(payload)) continue;
      core.announce(new Message({ scope: SYSTEM_SCOPE, topic, payload, retain: true, from: "hub" }), { live: true });
    }
  };
  publish();
  const timer = setInterval(publish, EVERY_MS).unref();
  return () => clearInterval(timer);
}

function figures(
  { sessions, counters, retained, subscriptions }: Core,
  uptime: number,
): Record<string, string | number> {
  const all = sessions.all();
  const total = all.filter(({ door }) => door !== "group").length;
  return {
    version: `nolag-edge version ${version}`,
    uptime: `${uptime} seconds`,
    "clients/connected": sessions.connected,
    "clients/disconnected": total - sessions.connected,
    "clients/total": total,
    "messages/received": counters.received,
    "messages/sent": counters.sent,
    "bytes/received": counters.receivedBytes,
    "bytes/sent": counters.sentBytes,
    "publish/messages/received": counters.received,
    "publish/messages/sent": counters.sent,
    "publish/messages/dropped": counters.dropped,
    "publish/bytes/received": counters.receivedBytes,
    "publish/bytes/sent": counters.sentBytes,
    "store/messages/count": all.reduce((sum, session) => sum + session.queued, retained.count),
    "retained messages/count": retained.count,
    "subscriptions/count": subscriptions.count,
    "heap/current": process.memoryUsage.rss(),
  };
}
