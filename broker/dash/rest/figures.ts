import type { Figure } from "../../api/http/extensions.js";
import type { Dash } from "../dash.js";

/** Dash's part of /metrics. */
export function figuresOf(dash: Dash): Figure[] {
  const usage = dash.usage();
  const firing = dash.alerts.list().filter(({ state }) => state === "firing").length;
  const figures: [name: string, value: number, help: string][] = [
    ["history_bytes", usage.bytes, "What the history's chunks take on disk"],
    ["history_series", usage.series, "Series in the history"],
    ["history_points_total", usage.stored, "Points stored"],
    ["history_duplicates_total", usage.duplicates, "Points that were stored already"],
    ["history_over_cap_total", usage.overCap, "Points not stored because of a cap on series or panels"],
    ["history_evicted_bytes_total", usage.evictedBytes, "History removed early because of the cap on disk use"],
    ["unreadable_payloads_total", usage.unreadable, "Messages of which something could not be charted"],
    ["alerts_firing", firing, "Alerts that are firing"],
  ];
  return figures.map(([name, value, help]) => ({
    name,
    value,
    help,
    type: name.endsWith("_total") ? "counter" : "gauge",
  }));
}
