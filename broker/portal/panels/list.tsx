import { useState } from "preact/hooks";
import type { PanelSummary } from "../../../sdk/protocol/dash-rest.js";
import { request } from "../hub/request.js";
import { useResource } from "../hub/resource.js";
import { href, scoped } from "../shell/route.js";
import { plural } from "../ui/format.js";
import { Ago, Button, Empty, FormDialog, Loaded, Page, SearchBox } from "../ui/index.js";
import { PanelBadges } from "./layout.js";
import { reading, sourceName } from "./readings.js";
import { Reorder } from "./reorder.js";

const REFRESH_MS = 3000;
const SEARCH_FROM = 7;
const MOST_SHOWN = 120;

export function PanelList() {
  const panels = useResource<PanelSummary[]>(scoped("/v1/panels"), REFRESH_MS);
  const [search, setSearch] = useState("");
  const [arranging, setArranging] = useState(false);
  const all = panels.data ?? [];
  const found = all.filter(({ name, panelId }) => `${name} ${panelId}`.toLowerCase().includes(search.toLowerCase()));
  const add = (
    <Button kind="primary" icon="plus" href={href(["devices", "add"])}>
      Add device
    </Button>
  );
  const actions = all.length > 0 && (
    <>
      {all.length >= SEARCH_FROM && <SearchBox label="Find a panel" value={search} onChange={setSearch} />}
      {all.length > 1 && <Button onClick={() => setArranging(true)}>Arrange</Button>}
      {add}
    </>
  );
  return (
    <Page title="Panels" actions={actions}>
      <Loaded resource={panels}>
        {() =>
          all.length === 0 ? (
            <Empty icon="panels" title="No panels yet" action={add}>
              Each device that sends readings gets a panel here, with its charts. Add one to get the settings to paste
              into it.
            </Empty>
          ) : found.length === 0 ? (
            <Empty icon="search" title="No panel has that name">
              Try a part of its name, or clear the search.
            </Empty>
          ) : (
            <div class="panel-list">
              {found.slice(0, MOST_SHOWN).map((panel) => (
                <PanelCard key={panel.panelId} panel={panel} />
              ))}
            </div>
          )
        }
      </Loaded>
      {found.length > MOST_SHOWN && <p class="quiet">{`${found.length - MOST_SHOWN} more. Search to find them.`}</p>}
      {arranging && <Arrange panels={all} onSaved={panels.reload} onClose={() => setArranging(false)} />}
    </Page>
  );
}

function PanelCard({ panel }: { panel: PanelSummary }) {
  const { panelId, name, source, preview, streamCount, lastSeenAt } = panel;
  return (
    <article class="card panel-card" aria-label={name}>
      <header>
        <h2 class="clip grow">
          <a href={href(["panels", panelId])}>{name}</a>
        </h2>
        <PanelBadges panel={panel} />
      </header>
      <dl>
        {preview.map((stream) => {
          const { text, unit } = reading(stream, stream.last?.value);
          const flag = !stream.available ? "unavailable" : stream.stale && "stale";
          return (
            <div key={stream.streamId} data-stale={!!flag}>
              <dt class="clip">{stream.name}</dt>
              <dd class="figure clip">
                {text} <span class="unit">{unit}</span> {flag && <span class="flag">{flag}</span>}
              </dd>
            </div>
          );
        })}
      </dl>
      <footer class="quiet small">
        <span class="clip">{[sourceName(source), plural(streamCount, "stream")].filter(Boolean).join(" · ")}</span>
        <Ago time={lastSeenAt} never="No readings yet" />
      </footer>
    </article>
  );
}

function Arrange({ panels, onSaved, onClose }: { panels: PanelSummary[]; onSaved(): unknown; onClose(): void }) {
  const [order, setOrder] = useState(panels);
  const save = async () => {
    // One order covers all scopes, and a panel that is left out of it would lose its place.
    const others = (await request<PanelSummary[]>("GET", "/v1/panels")).filter(
      ({ scope }) => scope !== order[0]?.scope,
    );
    const all = [...order, ...others].map(({ scope, panelId }) => ({ scope, panelId }));
    await request("PUT", "/v1/panel-order", { panels: all });
    await onSaved();
  };
  return (
    <FormDialog title="Arrange panels" action="Save" onSubmit={save} onClose={onClose}>
      <Reorder items={order} onChange={setOrder} keyOf={({ panelId }) => panelId} nameOf={({ name }) => name}>
        {({ name }) => <span class="clip grow">{name}</span>}
      </Reorder>
    </FormDialog>
  );
}
