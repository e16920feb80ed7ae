import type { StreamInfo, StreamWidget } from "../../../sdk/protocol/dash-rest.js";
import { duration, figure } from "../ui/format.js";

export const WIDGET_NAMES: Record<StreamWidget, string> = {
  chart: "Chart",
  kpi: "Number",
  gauge: "Gauge",
  table: "Table",
  status: "Status",
  text: "Text",
};

const SOURCE_NAMES = new Map(
  Object.entries({
    dash: "",
    tasmota: "Tasmota",
    zigbee2mqtt: "Zigbee2MQTT",
    esphome: "ESPHome",
    shellyGen1: "Shelly",
    shellyGen2: "Shelly",
    rtl433: "rtl_433",
    homeAssistant: "Home Assistant discovery",
    senml: "SenML",
    influx: "Influx lines",
    plotter: "Plotter lines",
  }),
);

export function sourceName(source: string): string {
  return SOURCE_NAMES.get(source) ?? source;
}

function isUptime({ streamId, unit }: StreamInfo): boolean {
  return unit === "s" && /uptime/i.test(streamId);
}

/** Levels and totals change too slowly for a chart to say much, so they become tiles. */
export function automaticWidget(stream: StreamInfo): StreamWidget {
  const { streamId, unit, binary, tags } = stream;
  if (Object.values(tags).some((values) => values.length > 1)) return "chart";
  if (binary) return "status";
  if (unit === "%" && /battery|disk/i.test(streamId)) return "gauge";
  const slow = /^k?Wh$/.test(unit ?? "") || /^load\.\D*(5|15)m?$|^disk\.|^spool\.|linkquality/i.test(streamId);
  return slow || isUptime(stream) ? "kpi" : "chart";
}

export function widgetOf(stream: StreamInfo): StreamWidget {
  return stream.widget ?? automaticWidget(stream);
}

/** A value as people say it. */
export function reading(stream: StreamInfo, value: number | undefined): { text: string; unit: string | null } {
  if (value === undefined) return { text: "–", unit: null };
  if (stream.binary || stream.widget === "status") return { text: value === 0 ? "Off" : "On", unit: null };
  return isUptime(stream) ? { text: duration(value * 1000), unit: null } : { text: figure(value), unit: stream.unit };
}

/** The hub judged it when the panel was last read. A point since then overrules that, and so does a silence. */
export function isStale({ stale, last, interval, binary }: StreamInfo, timestamp: number, now: number): boolean {
  if (stale && timestamp <= (last?.timestamp ?? 0)) return true;
  return !binary && interval !== null && now - timestamp > Math.max(3 * interval, 15_000);
}
