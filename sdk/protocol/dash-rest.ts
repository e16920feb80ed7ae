/**
 * The bodies of dash's REST routes, under /v1. A field named `…At` is ISO 8601; `timestamp`, `from`, `to` and
 * `step` are milliseconds, as on the topics. Ids in paths are percent-encoded. Each route takes `?scope=<slug>`:
 * without it a list covers every scope, and any other route means `default`.
 */
import type { AlertEvent, Tags, WidgetUpdate } from "./dash.js";

/** `GET /panels` answers a list of these, in the user's order. `PUT /panel-order` takes `PanelOrder`. */
export interface PanelSummary {
  scope: string;
  panelId: string;
  /** The user's name for it, else the device's, else its id. */
  name: string;
  /** `dash`, or the reader that found the device, such as `tasmota`. */
  source: string;
  /** What the device's status or will last said; null if it has none. */
  online: boolean | null;
  lastSeenAt: string | null;
  streamCount: number;
  /** The first four streams that are not hidden. */
  preview: StreamInfo[];
  firingAlerts: number;
}

/** `GET` and `PATCH /panels/:panelId` answer this. `DELETE` removes the panel with its history and alerts. */
export interface PanelDetail extends PanelSummary {
  /** In the user's order, hidden ones included. */
  streams: StreamInfo[];
  /** The latest state of each published widget. `DELETE /panels/:panelId/widgets/:widgetId` removes one. */
  widgets: WidgetUpdate[];
}

export interface PanelOrder {
  panels: { scope?: string; panelId: string }[];
}

export interface PanelPatch {
  /** null goes back to the device's own. */
  name?: string | null;
  /** Stream ids; those left out follow. */
  order?: string[];
}

export type StreamWidget = "chart" | "kpi" | "gauge" | "table" | "status" | "text";

/** `PATCH /panels/:panelId/streams/:streamId` answers this. `DELETE` removes the stream with its history and alerts. */
export interface StreamInfo {
  streamId: string;
  /** The user's name for it, else the device's label, else its id. */
  name: string;
  unit: string | null;
  last: { value: number; timestamp: number } | null;
  /** The usual time between two points in milliseconds; null until it is known. */
  interval: number | null;
  /** The last point is much older than `interval` leads one to expect. */
  stale: boolean;
  available: boolean;
  /** Why it is not available. */
  reason: string | null;
  /** Whether the device reports it as on and off. */
  binary: boolean;
  /** Each tag's values, for filters. */
  tags: Record<string, string[]>;
  /** The user's choice; null leaves it to the portal. */
  widget: StreamWidget | null;
  hidden: boolean;
  /** The ends of a gauge or an axis, if the user set them. */
  min: number | null;
  max: number | null;
}

/** null goes back to the default. */
export interface StreamPatch {
  name?: string | null;
  widget?: StreamWidget | null;
  hidden?: boolean;
  min?: number | null;
  max?: number | null;
}

/**
 * The query of `GET /panels/:panelId/streams/:streamId/history`, which answers `StreamHistory`, and of
 * `GET /panels/:panelId/history`, which answers a list of them. With `format=csv` both answer a download.
 */
export interface HistoryQuery {
  /** Epoch milliseconds, ISO 8601 with a zone, or a time before now such as `-24h`. By default an hour before `to`. */
  from?: string | number;
  /** Included. By default the newest point or now, whichever is later. */
  to?: string | number;
  /** `auto` (the default), `raw`, `minute`, `hour`, or a step such as `10s`, `15m` or `1d`. */
  resolution?: string;
  /** About how many points `auto` gives a series at most; 1,000 by default. */
  points?: number;
  /** `key:value`, repeatable. Different keys must all match; of one key's values, any. */
  tag?: string | string[];
  format?: "json" | "csv";
}

export interface StreamHistory {
  streamId: string;
  unit: string | null;
  from: number;
  to: number;
  /** The width of a bucket; 0 for raw points, where `avg`, `min` and `max` are all the value. */
  step: number;
  /** One for each set of tags that has points in the range. */
  series: HistorySeries[];
}

/** Columns of equal length, in order of time. A bucket is named by its start, and an empty one is left out. */
export interface HistorySeries {
  tags: Tags;
  /** Two neighbours further apart than this have missing data between them. */
  gap: number;
  timestamps: number[];
  avg: number[];
  min: number[];
  max: number[];
  sum: number[];
  count: number[];
}

/** `GET /unreadable` answers a list of these, one for each topic, newest first. `DELETE /unreadable` clears it. */
export interface UnreadablePayload {
  scope: string;
  topic: string;
  source: string;
  count: number;
  /** The latest cause, with its remedy. */
  reason: string;
  /** The start of the latest payload. */
  sample: string;
  lastAt: string;
}

/** `GET /history-usage` */
export interface HistoryUsage {
  bytes: number;
  maxBytes: number;
  series: number;
  maxSeries: number;
  /** Counts since the hub started. */
  stored: number;
  duplicates: number;
  unreadable: number;
  /** Points that were not stored because of a cap on series. */
  overCap: number;
  /** Bytes of history removed before their time because of the cap on disk use. */
  evictedBytes: number;
}

/** `POST /alerts` takes this, and `PATCH /alerts/:alertId` any part of it. */
export interface AlertInput {
  name?: string;
  panelId: string;
  streamId: string;
  /** Only points that have all these tags count. */
  tags?: Tags;
  kind: "above" | "below" | "silence";
  /** Needed for `above` and `below`. */
  threshold?: number | null;
  /** How far back past the threshold the value must come to end the alert; null is 2% of the threshold. */
  hysteresis?: number | null;
  /** How long the threshold must be passed (0 by default), or the stream be silent (300 by default). */
  forSeconds?: number;
  /** How long all must be well before the alert ends; 30 by default. */
  clearSeconds?: number;
  enabled?: boolean;
  /** One more topic for its events, such as one in an app that has a webhook. */
  copyTo?: string | null;
}

/** `GET /alerts` answers a list of these, firing ones first; also `GET`, `PATCH` and `DELETE /alerts/:alertId`. */
export interface Alert extends Required<AlertInput> {
  alertId: string;
  scope: string;
  /** `pending`: past the threshold, but not yet for `forSeconds`. */
  state: "ok" | "pending" | "firing";
  /** When it last began or ended. */
  changedAt: string | null;
  /** The stream's latest value. */
  value: number | null;
  unit: string | null;
  /** Where its events are published. */
  topic: string;
}

/** `GET /alert-events?limit=` answers a list of these, newest first. */
export interface LoggedAlertEvent extends AlertEvent {
  scope: string;
}
