import { Counter, Gauge, Registry } from "prom-client";
import { version } from "../../../platform/package.js";
import type { Hub } from "../../feature.js";
import type { Figure } from "./extensions.js";

/** All figures in Prometheus's text format. They are read at each scrape, so no message pays for them. */
export function exposition(hub: Hub, added: readonly (() => Figure[])[]): Promise<string> {
  const registry = new Registry();
  const own = [...hubFigures(hub), ...added.flatMap((read) => read())];
  for (const figure of own) register(registry, { ...figure, name: `nolag_${figure.name}` });
  for (const figure of processFigures()) register(registry, figure);
  return registry.metrics();
}

function register(registry: Registry, { name, help, type, value }: Figure): void {
  const labelNames = typeof value === "number" ? [] : [value.label];
  const metric = new (type === "counter" ? Counter : Gauge)({ name, help, labelNames, registers: [registry] });
  if (typeof value === "number") metric.inc(value);
  else for (const [labelValue, amount] of value.values) metric.labels(labelValue).inc(amount);
}

const counter = (name: string, help: string, value: Figure["value"]): Figure => ({
  name,
  help,
  type: "counter",
  value,
});
const gauge = (name: string, help: string, value: Figure["value"]): Figure => ({ name, help, type: "gauge", value });

function hubFigures({ core, ports, warnings }: Hub): Figure[] {
  const { counters, sessions, retained, gate } = core;
  const connections = new Map<string, number>();
  let queued = 0;
  for (const session of sessions.all()) {
    const protocol = session.door === "group" ? undefined : session.connection?.protocol;
    if (protocol) connections.set(protocol, (connections.get(protocol) ?? 0) + 1);
    queued += session.queued;
  }
  return [
    gauge("build_info", "The hub's version", { label: "version", values: [[version, 1]] }),
    gauge("connections", "Clients that are signed in", sessions.connected),
    gauge("protocol_connections", "Clients that are signed in, by protocol", {
      label: "protocol",
      values: connections,
    }),
    gauge("sockets", "Open sockets on all ports", ports.socketCount),
    gauge("persistent_sessions", "Sessions kept on disk", sessions.stored),
    gauge("subscriptions", "Subscriptions of all sessions", core.subscriptions.count),
    gauge("queued_messages", "Messages waiting for a session", queued),
    gauge("retained_messages", "Retained messages", retained.count),
    gauge("retained_bytes", "What retained messages count for against limits.retainedBytes", retained.bytes),
    counter("messages_received_total", "Publishes accepted", counters.received),
    counter("messages_sent_total", "Messages sent to subscribers", counters.sent),
    counter("messages_dropped_total", "Messages dropped from a full queue", counters.dropped),
    counter("received_bytes_total", "Payload bytes accepted", counters.receivedBytes),
    counter("sent_bytes_total", "Payload bytes sent", counters.sentBytes),
    counter("refusals_total", "Refusals and drops, by cause", { label: "code", values: core.incidents.counts }),
    counter("commits_total", "Commits of the message store", gate.committed),
    gauge("storage_failing", "1 while the hub cannot write to its disk", gate.failure === undefined ? 0 : 1),
    gauge("warnings", "Warnings that the portal shows", warnings.size),
  ];
}

/** Not prom-client's default set, whose event-loop monitor would wake an idle hub a hundred times a second. */
function processFigures(): Figure[] {
  const { user, system } = process.cpuUsage();
  const { rss, heapUsed } = process.memoryUsage();
  return [
    counter("process_cpu_seconds_total", "User and system CPU time", (user + system) / 1e6),
    gauge("process_resident_memory_bytes", "Resident memory", rss),
    gauge("process_start_time_seconds", "When the process started", Math.round(performance.timeOrigin / 1000)),
    gauge("nodejs_heap_size_used_bytes", "The main thread's heap in use", heapUsed),
  ];
}
