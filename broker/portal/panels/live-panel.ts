import { useEffect, useMemo, useState } from "preact/hooks";
import { dashTopic, type MetricPoint, type WidgetUpdate } from "../../../sdk/protocol/dash.js";
import type { PanelDetail } from "../../../sdk/protocol/dash-rest.js";
import { Painter } from "../charts/painter.js";
import { useLive } from "../hub/live.js";
import { useResource } from "../hub/resource.js";
import { Feed } from "./feed.js";

const REFRESH_MS = 5000;
const WIDGET_MS = 250;

/** A panel's description, kept current, with its live points going to a feed. */
export function useLivePanel(address: string, historyAddress: Feed["historyAddress"]) {
  const resource = useResource<PanelDetail>(address, REFRESH_MS);
  const { data: stored, reloadSoon } = resource;
  const [, render] = useState({});
  const feed = useMemo(() => new Feed(historyAddress), [address]);
  const updates = useMemo(() => new Map<string, WidgetUpdate>(), [address]);
  const painter = useMemo(() => new Painter(() => render({}), WIDGET_MS), []);
  const known = useMemo(() => new Set(stored?.streams.map(({ streamId }) => streamId)), [stored]);
  const topic = (kind: "metrics" | "widgets" | "status") => stored && dashTopic(stored.panelId, kind);

  useLive<MetricPoint>(topic("metrics"), (point) => (known.has(point.streamId) ? feed.hear(point) : reloadSoon()));
  useLive(topic("status"), reloadSoon);
  useLive<WidgetUpdate>(topic("widgets"), (update) => {
    if (!stored?.widgets.some(({ widgetId }) => widgetId === update.widgetId)) return reloadSoon();
    updates.set(update.widgetId, update);
    painter.request();
  });
  useEffect(() => () => painter.cancel(), []);

  const widgets = (stored?.widgets ?? []).map((widget) => {
    const update = updates.get(widget.widgetId);
    return update && update.timestamp >= widget.timestamp ? update : widget;
  });
  return { resource: { ...resource, data: stored && { ...stored, widgets } }, feed };
}
