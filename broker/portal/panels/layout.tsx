import type { PanelDetail, PanelSummary, StreamInfo } from "../../../sdk/protocol/dash-rest.js";
import { Badge, Empty } from "../ui/index.js";
import type { View } from "./feed.js";
import { widgetOf } from "./readings.js";
import { isTile, StreamCard } from "./stream-card.js";
import { WidgetCard } from "./widget-card.js";

interface Props {
  panel: PanelDetail;
  view: View;
  linkTo?(stream: StreamInfo): string;
}

/** Tiles above, charts and tables below, each in the user's order. */
export function Layout({ panel, view, linkTo }: Props) {
  const streams = panel.streams.filter(({ hidden }) => !hidden);
  const cards = (tiles: boolean) => [
    ...streams
      .filter((stream) => isTile(widgetOf(stream)) === tiles)
      .map((stream) => (
        <StreamCard
          key={`s${stream.streamId}`}
          {...{ stream, view }}
          widget={widgetOf(stream)}
          link={linkTo?.(stream)}
        />
      )),
    ...panel.widgets
      .filter(({ type }) => isTile(type) === tiles)
      .map((widget) => <WidgetCard key={`w${widget.widgetId}`} widget={widget} />),
  ];
  const [tiles, boards] = [cards(true), cards(false)];
  if (tiles.length + boards.length === 0) {
    return (
      <Empty icon="pulse" title={panel.streams.length > 0 ? "Every stream is hidden" : "No readings yet"}>
        {panel.streams.length > 0
          ? "Edit the panel to show some again."
          : "The device is known, but has sent no reading. Leave this open: its first one will appear here."}
      </Empty>
    );
  }
  return (
    <>
      {tiles.length > 0 && <div class="tiles">{tiles}</div>}
      {boards.length > 0 && <div class="boards">{boards}</div>}
    </>
  );
}

export function PanelBadges({ panel: { online, firingAlerts } }: { panel: PanelSummary }) {
  return (
    <>
      {firingAlerts > 0 && <Badge tone="bad">{firingAlerts === 1 ? "1 alert" : `${firingAlerts} alerts`}</Badge>}
      {online !== null && (
        <Badge dot tone={online ? "good" : "quiet"}>
          {online ? "Online" : "Offline"}
        </Badge>
      )}
    </>
  );
}
