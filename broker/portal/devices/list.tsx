import { useRef, useState } from "preact/hooks";
import type { UnreadablePayload } from "../../../sdk/protocol/dash-rest.js";
import type { Device, DeviceList } from "../../../sdk/protocol/portal.js";
import { useResource } from "../hub/resource.js";
import { href, scoped, useRoute } from "../shell/route.js";
import { figure, plural } from "../ui/format.js";
import {
  Ago,
  Badge,
  Button,
  Card,
  type Column,
  Dialog,
  Empty,
  Loaded,
  Page,
  SearchBox,
  Table,
  Tabs,
} from "../ui/index.js";
import { Refusals, Unreadable } from "./problems.js";

const REFRESH_MS = 3000;
const SEARCH_FROM = 9;

export function DevicesList() {
  const tab = useRoute().parts[1];
  const [search, setSearch] = useState("");
  const found = useResource<DeviceList>(scoped("/portal/devices", { search }), REFRESH_MS);
  const unreadable = useResource<UnreadablePayload[]>(scoped("/v1/unreadable"), REFRESH_MS);
  // The list stays in view while the answer to a new search is on its way.
  const shown = useRef(found.data);
  shown.current = found.data ?? shown.current;
  const list = shown.current;
  const tabs = [
    { id: undefined, title: "All", count: 0 },
    { id: "refused", title: "Refused or dropped", count: list?.problems.length },
    { id: "unreadable", title: "Not charted", count: unreadable.data?.length },
  ].map(({ id, ...rest }) => ({ ...rest, href: href(id ? ["devices", id] : ["devices"]), current: id === tab }));
  const add = (
    <Button kind="primary" icon="plus" href={href(["devices", "add"])}>
      Add device
    </Button>
  );
  const all = (list: DeviceList) =>
    list.total === 0 ? (
      <Empty icon="chip" title="No devices yet" action={add}>
        Add one to get its token, and the settings to paste into it.
      </Empty>
    ) : (
      <>
        {list.total >= SEARCH_FROM && (
          <div class="row">
            <SearchBox label="Find by name, client id or address" value={search} onChange={setSearch} />
          </div>
        )}
        <DeviceTable list={list} />
      </>
    );
  return (
    <Page
      title="Devices"
      about={list ? `${figure(list.connected)} of ${figure(list.total)} connected` : "\u00a0"}
      actions={add}
    >
      <Tabs label="Devices" tabs={tabs} />
      {tab === "unreadable" ? (
        <Unreadable resource={unreadable} />
      ) : (
        <Loaded resource={{ ...found, data: list }}>
          {(list) => (tab === "refused" ? <Refusals problems={list.problems} /> : all(list))}
        </Loaded>
      )}
    </Page>
  );
}

function State({ device: { active, connections } }: { device: Device }) {
  if (!active) return <Badge tone="warn">Switched off</Badge>;
  if (connections === 0) return <Badge dot>Not connected</Badge>;
  return (
    <Badge dot tone="good">
      {connections > 1 ? plural(connections, "connection") : "Connected"}
    </Badge>
  );
}

function DeviceTable({ list: { devices, matching } }: { list: DeviceList }) {
  const [openId, setOpenId] = useState<string>();
  const open = devices.find(({ actorId }) => actorId === openId);
  const name = ({ actorId, name, kind, sessions: [session] }: Device) => (
    <>
      <button type="button" class="link" onClick={() => setOpenId(actorId)}>
        {name}
      </button>
      <p class="quiet small">{[kind, session?.protocol, session?.address].filter(Boolean).join(" · ")}</p>
    </>
  );
  const columns: Column<Device>[] = [
    { title: "Name", cell: name },
    { title: "State", cell: (device) => <State device={device} /> },
    { title: "Last seen", cell: ({ lastSeenAt }) => <Ago time={lastSeenAt} /> },
    { title: "Queued", kind: "number", cell: ({ queued }) => figure(queued) },
    {
      title: "Dropped",
      kind: "number",
      cell: ({ dropped }) => (dropped ? <Badge tone="bad">{figure(dropped)}</Badge> : 0),
    },
  ];
  if (devices.length === 0) {
    return (
      <Empty icon="search" title="No device matches">
        Try a part of its name, or clear the search.
      </Empty>
    );
  }
  return (
    <>
      <Card>
        <Table label="Devices" columns={columns} rows={devices} rowKey={({ actorId }) => actorId} />
      </Card>
      {matching > devices.length && <p class="quiet">{figure(matching - devices.length)} more. Search to find them.</p>}
      {open && <Sessions device={open} onClose={() => setOpenId(undefined)} />}
    </>
  );
}

function Sessions({ device, onClose }: { device: Device; onClose(): void }) {
  const { actorId, name, kind, sessions, sessionCount } = device;
  return (
    <Dialog title={name} onClose={onClose}>
      <div class="stack">
        {sessions.length === 0 && <p class="quiet">It is not connected, and the hub keeps no session for it.</p>}
        <ul class="list">
          {sessions.map(({ clientId, connected, protocol, address, queued, dropped, subscriptions }) => (
            <li key={clientId}>
              <dl class="facts grow">
                <dt>Client id</dt>
                <dd class="mono">{clientId}</dd>
                <dt>Connection</dt>
                <dd>{connected ? `${protocol}, from ${address}` : "Away; its session is kept"}</dd>
                <dt>Messages</dt>
                <dd>{`${figure(queued)} queued, ${figure(dropped)} dropped`}</dd>
                <dt>Subscribes to</dt>
                <dd class="mono">{subscriptions.join(", ") || "nothing"}</dd>
              </dl>
            </li>
          ))}
        </ul>
        {sessionCount > sessions.length && (
          <p class="quiet">And {plural(sessionCount - sessions.length, "more session")}.</p>
        )}
        {kind !== "built-in" && (
          <footer>
            <Button icon="key" href={href(["settings", "actors"], { edit: actorId })}>
              Token and permissions
            </Button>
          </footer>
        )}
      </div>
    </Dialog>
  );
}
