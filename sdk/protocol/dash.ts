/** What travels on the topics of the app `dash`. Times are epoch milliseconds. */

export const DASH_APP = "dash";
/** How far back a WebSocket subscription to `metrics` or `widgets` is replayed. */
export const REPLAY_MS = 3_600_000;

export type Tags = Record<string, string>;

/** One message on `dash/<panel>/metrics`, as subscribers get it. */
export interface MetricPoint {
  id: string;
  streamId: string;
  value: number;
  unit?: string;
  tags?: Tags;
  timestamp: number;
}

/** One message on `dash/<panel>/widgets`. */
export interface WidgetUpdate {
  id: string;
  widgetId: string;
  type: string;
  data: unknown;
  label?: string;
  timestamp: number;
}

/** The retained message on `dash/<panel>/status`. A stream that it does not list is available. */
export interface PanelStatus {
  online: boolean;
  streams?: Record<string, { available: boolean; reason?: string; label?: string }>;
}

/** One message on `dash/<panel>/alerts`: an alert began or ended. */
export interface AlertEvent {
  id: string;
  alertId: string;
  name: string;
  state: "firing" | "ok";
  panelId: string;
  streamId: string;
  /** The reading that decided it; absent when a silence begins. */
  value?: number;
  unit?: string;
  /** A sentence for people. */
  message: string;
  timestamp: number;
}

export function dashTopic(panel: string, kind: "metrics" | "widgets" | "status" | "alerts"): string {
  return `${DASH_APP}/${panel}/${kind}`;
}
