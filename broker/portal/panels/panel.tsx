import { useState } from "preact/hooks";
import type { Alert, PanelDetail, StreamInfo } from "../../../sdk/protocol/dash-rest.js";
import type { Span } from "../charts/plot.js";
import { hubNow } from "../hub/clock.js";
import { path, type Query } from "../hub/request.js";
import { useResource } from "../hub/resource.js";
import { href, scoped, useRoute } from "../shell/route.js";
import { Ago, Button, Empty, Loaded, Notice, Page } from "../ui/index.js";
import { EditPanel } from "./edit-panel.js";
import { EditStream } from "./edit-stream.js";
import { Export } from "./export.js";
import type { Feed, View } from "./feed.js";
import { Layout, PanelBadges } from "./layout.js";
import { useLivePanel } from "./live-panel.js";
import { rangeOf, spanText } from "./ranges.js";
import { sourceName } from "./readings.js";
import { StreamCard } from "./stream-card.js";
import { Toolbar } from "./toolbar.js";
import { WallLinksDialog } from "./wall-links.js";

/** A whole panel, or one of its streams. */
export function Panel({ panelId, streamId }: { panelId: string; streamId: string | undefined }) {
  const { resource, feed } = useLivePanel(scoped(path`/v1/panels/${panelId}`), (id, query) =>
    scoped(path`/v1/panels/${panelId}/streams/${id}/history`, query),
  );
  const { data: panel, error, reload } = resource;
  const stream = panel?.streams.find((each) => each.streamId === streamId);
  if (panel && (stream || streamId === undefined)) return <Shown {...{ panel, stream, feed, reload }} />;
  return (
    <Page title={streamId ?? panelId} back={{ href: href(["panels"]), title: "Panels" }}>
      {panel || error?.status === 404 ? (
        <Empty icon="search" title={`There is no such ${panel ? "stream" : "panel"}`}>
          It was deleted, or its device has sent nothing yet. It will appear here with its first reading.
        </Empty>
      ) : (
        <Loaded resource={resource}>{() => null}</Loaded>
      )}
    </Page>
  );
}

/** The range and the filters live in the address, so that they survive a reload and can be sent to someone. */
function useView(feed: Feed, streams: readonly StreamInfo[]) {
  const { parts, query } = useRoute();
  const kept = { range: query.get("range") ?? undefined, tag: query.getAll("tag") };
  const change = (changes: Query) => location.replace(href(parts, { ...kept, ...changes }));
  const onRange = (text: string) => change({ range: text === "auto" ? undefined : text });
  const view: View = {
    feed,
    range: rangeOf(kept.range ?? "", streams, hubNow()),
    filter: new Map(kept.tag.map((tag) => [tag.slice(0, tag.indexOf(":")), tag.slice(tag.indexOf(":") + 1)])),
    onZoom: (span: Span) => onRange(spanText(span, hubNow())),
  };
  const onFilter = (key: string, value: string | undefined) => {
    const others = kept.tag.filter((tag) => !tag.startsWith(`${key}:`));
    change({ tag: value === undefined ? others : [...others, `${key}:${value}`] });
  };
  return { view, kept, toolbar: { streams, view, rangeText: kept.range ?? "", onRange, onFilter } };
}

interface ShownProps {
  panel: PanelDetail;
  stream: StreamInfo | undefined;
  feed: Feed;
  reload(): Promise<void>;
}

function Shown({ panel, stream, feed, reload }: ShownProps) {
  const { panelId } = panel;
  const { view, kept, toolbar } = useView(feed, stream ? [stream] : panel.streams);
  const [dialog, setDialog] = useState<"export" | "wall" | "edit">();
  const onClose = () => setDialog(undefined);
  const about = (
    <>
      <PanelBadges panel={panel} />
      {sourceName(panel.source) && <span>{sourceName(panel.source)}</span>}
      {panel.online === false && panel.lastSeenAt && (
        <span>
          Last reading <Ago time={panel.lastSeenAt} />
        </span>
      )}
    </>
  );
  const actions = (
    <>
      <Button icon="download" onClick={() => setDialog("export")}>
        Export
      </Button>
      {stream ? (
        <Button icon="bell" href={href(["alerts"], { panel: panelId, stream: stream.streamId })}>
          Add alert
        </Button>
      ) : (
        <Button icon="screen" onClick={() => setDialog("wall")}>
          Wall link
        </Button>
      )}
      <Button icon="edit" onClick={() => setDialog("edit")}>
        Edit
      </Button>
    </>
  );
  const back = stream
    ? { href: href(["panels", panelId], kept), title: panel.name }
    : { href: href(["panels"]), title: "Panels" };
  return (
    <Page title={(stream ?? panel).name} {...{ back, about, actions }}>
      {panel.firingAlerts > 0 && <Firing key={panel.firingAlerts} panelId={panelId} streamId={stream?.streamId} />}
      {panel.streams.length > 0 && <Toolbar {...toolbar} />}
      {stream ? (
        <StreamCard key={stream.streamId} large widget="chart" {...{ stream, view }} />
      ) : (
        <Layout {...{ panel, view }} linkTo={({ streamId }) => href(["panels", panelId, streamId], kept)} />
      )}
      {dialog === "export" && <Export {...{ panel, stream, onClose }} span={feed.span(view.range)} tag={kept.tag} />}
      {dialog === "wall" && <WallLinksDialog {...{ panel, onClose }} />}
      {dialog === "edit" && !stream && <EditPanel {...{ panel, onClose }} onSaved={reload} />}
      {dialog === "edit" && stream && <EditStream {...{ panelId, stream, onClose }} onSaved={reload} />}
    </Page>
  );
}

function Firing({ panelId, streamId }: { panelId: string; streamId: string | undefined }) {
  const { data } = useResource<Alert[]>(scoped("/v1/alerts"), 10_000);
  const here = (alert: Alert) => alert.panelId === panelId && (streamId ?? alert.streamId) === alert.streamId;
  const firing = data?.filter((alert) => here(alert) && alert.state === "firing") ?? [];
  if (firing.length === 0) return null;
  return (
    <Notice tone="bad">
      <strong>Firing:</strong> {firing.map(({ name }) => name).join(", ")}. <a href={href(["alerts"])}>See alerts</a>
    </Notice>
  );
}
