import type { UplinkStatus } from "../../sdk/protocol/uplinks.js";
import type { Figure } from "../api/feature.js";

const FIGURES: [name: string, help: string, read: (link: UplinkStatus) => number][] = [
  ["connected", "1 while the uplink is connected", ({ state }) => Number(state === "connected")],
  ["backlog_messages", "Messages that the far side has yet to accept", ({ backlog }) => backlog],
  ["oldest_message_age_seconds", "The age of the oldest of them", ({ oldestAt }) => secondsSince(oldestAt)],
  ["refused_messages", "Messages that the far side refused, and that are kept", ({ refused }) => refused],
  ["last_error_time_seconds", "When the last error was, or 0", ({ lastError }) => (lastError?.at ?? 0) / 1000],
  ["sent_total", "Queued messages that the far side accepted", ({ sent }) => sent],
  ["received_total", "Messages that came from the far side", ({ received }) => received],
  ["dropped_total", "Messages dropped at the limits of the uplink's queue", ({ dropped }) => dropped],
];

export function figuresOf(links: UplinkStatus[], ignored: number): Figure[] {
  const help = "Messages from other hubs that were repeats, or had begun here";
  const arrivals: Figure = { name: "uplink_ignored_total", help, type: "counter", value: ignored };
  if (links.length === 0) return [arrivals];
  const errors = links.flatMap(({ name, lastError }): [string, number][] =>
    lastError ? [[`${name}: ${lastError.message}`, 1]] : [],
  );
  return [
    ...FIGURES.map(([name, help, read]): Figure => {
      const values = links.map((link): [string, number] => [link.name, read(link)]);
      const type = name.endsWith("_total") ? "counter" : "gauge";
      return { name: `uplink_${name}`, help, type, value: { label: "uplink", values } };
    }),
    {
      name: "uplink_last_error_info",
      help: "Each uplink's name and last error",
      type: "gauge",
      value: { label: "error", values: errors },
    },
    arrivals,
  ];
}

function secondsSince(time: number | null): number {
  return time === null ? 0 : Math.max(0, Date.now() - time) / 1000;
}
