import { useState } from "preact/hooks";
import type { Alert, LoggedAlertEvent, PanelSummary } from "../../../sdk/protocol/dash-rest.js";
import { tagsName } from "../charts/trace.js";
import { useLive } from "../hub/live.js";
import { useResource } from "../hub/resource.js";
import { useOverview } from "../shell/overview.js";
import { href, scoped, useRoute } from "../shell/route.js";
import { duration, exact, figure, withUnit } from "../ui/format.js";
import { Ago, Badge, Button, Card, type Column, Dot, Empty, Loaded, Page, Table } from "../ui/index.js";
import { AlertForm } from "./form.js";

const STATES = {
  ok: { tone: "good", text: "OK" },
  pending: { tone: "warn", text: "Pending" },
  firing: { tone: "bad", text: "Firing" },
} as const;

export function AlertsPage() {
  const { query } = useRoute();
  const overview = useOverview();
  const alerts = useResource<Alert[]>(scoped("/v1/alerts"), 3000);
  const events = useResource<LoggedAlertEvent[]>(scoped("/v1/alert-events", { limit: 30 }));
  const panels = useResource<PanelSummary[]>(scoped("/v1/panels"), 10_000);
  const [editing, setEditing] = useState<Alert | "new" | undefined>(query.has("panel") ? "new" : undefined);
  const reload = () => Promise.all([alerts.reload(), events.reload(), overview?.reload()]);
  useLive("dash/+/alerts", () => {
    alerts.reloadSoon();
    events.reloadSoon();
  });
  const close = () => {
    setEditing(undefined);
    location.replace(href(["alerts"]));
  };
  const nothingToWatch = panels.data?.length === 0;
  const add = (
    <Button kind="primary" icon="plus" onClick={() => setEditing("new")}>
      New alert
    </Button>
  );
  return (
    <Page title="Alerts" actions={!!alerts.data?.length && add}>
      <Loaded resource={alerts}>
        {(all) =>
          all.length > 0 ? (
            <Card>
              <Table
                label="Alerts"
                columns={columns(panels.data, setEditing)}
                rows={all}
                rowKey={({ alertId }) => alertId}
              />
            </Card>
          ) : (
            <Empty
              icon="bell"
              title="No alerts yet"
              action={nothingToWatch ? <Button href={href(["devices", "add"])}>Add a device first</Button> : add}
            >
              An alert tells you when a reading passes a limit or a device falls silent. It is also published, so a flow
              or a webhook can pass it on.
            </Empty>
          )
        }
      </Loaded>
      {!!events.data?.length && <Events events={events.data} />}
      {editing && panels.data && (
        <AlertForm
          alert={editing === "new" ? undefined : editing}
          panels={panels.data}
          onSaved={reload}
          onClose={close}
        />
      )}
    </Page>
  );
}

function condition({ kind, threshold, forSeconds, unit }: Alert): string {
  const lasting = forSeconds > 0 ? ` for ${duration(forSeconds * 1000)}` : "";
  if (kind === "silence") return `Silent${lasting}`;
  return `${kind === "above" ? "Above" : "Below"} ${withUnit(exact(threshold ?? 0), unit)}${lasting}`;
}

function columns(panels: PanelSummary[] | undefined, edit: (alert: Alert) => void): Column<Alert>[] {
  const name = ({ name, panelId, streamId, tags }: Alert) => (
    <>
      <a class="link" href={href(["panels", panelId, streamId])}>
        {name}
      </a>
      <p class="quiet small">
        {[panels?.find((panel) => panel.panelId === panelId)?.name ?? panelId, streamId, tagsName(tags)]
          .filter(Boolean)
          .join(" · ")}
      </p>
    </>
  );
  const state = ({ enabled, state }: Alert) => (
    <Badge dot tone={enabled ? STATES[state].tone : "quiet"}>
      {enabled ? STATES[state].text : "Paused"}
    </Badge>
  );
  return [
    { title: "Alert", cell: name },
    { title: "State", cell: state },
    { title: "When", cell: condition },
    { title: "Changed", cell: ({ changedAt }) => <Ago time={changedAt} /> },
    {
      title: "Latest",
      kind: "number",
      cell: ({ value, unit }) => (value === null ? "–" : withUnit(figure(value), unit)),
    },
    {
      title: "Actions",
      kind: "actions",
      cell: (alert) => <Button kind="plain" icon="edit" label={`Edit ${alert.name}`} onClick={() => edit(alert)} />,
    },
  ];
}

function Events({ events }: { events: LoggedAlertEvent[] }) {
  return (
    <Card title="Recent events">
      <ul class="list">
        {events.map(({ id, name, state, message, timestamp }) => (
          <li key={id}>
            <Dot tone={STATES[state].tone} />
            <div class="grow">
              <strong>{`${name} ${state === "firing" ? "fired" : "ended"}`}</strong>
              <p class="quiet small">{message}</p>
            </div>
            <span class="quiet small when">
              <Ago time={timestamp} />
            </span>
          </li>
        ))}
      </ul>
    </Card>
  );
}
