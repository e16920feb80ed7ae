import { useState } from "preact/hooks";
import type { Overview } from "../../../sdk/protocol/portal.js";
import { admitted, request } from "../hub/request.js";
import { useStore } from "../hub/store.js";
import { attempt, Dialog, Icon } from "../ui/index.js";
import { ConnectionState } from "./connection.js";
import { type PageEntry, pages } from "./pages.js";
import { go, href, useRoute } from "./route.js";
import { switchTheme, theme } from "./theme.js";

const TABS = 4;

interface Props {
  current: string;
  overview: Overview | undefined;
}

export function Brand() {
  return (
    <span class="brand">
      <img src="/assets/icon.svg" alt="" width={26} height={26} />
      nolag-edge
    </span>
  );
}

/** A sidebar, which on a phone is a bar at the top, tabs at the bottom, and a sheet for the rest. */
export function Navigation({ current, overview }: Props) {
  const [more, setMore] = useState(false);
  const links = () =>
    pages.map((page, index) => (
      <PageLink key={page.id} {...{ page, current }} overflow={index >= TABS} onClick={() => setMore(false)} />
    ));
  const beyondTabs = pages.findIndex(({ id }) => id === current) >= TABS;
  return (
    <header class="sidebar">
      <div class="sidebar-head">
        <Brand />
        <ConnectionState />
      </div>
      <ScopeChoice current={current} overview={overview} />
      <nav aria-label="Pages">
        {links()}
        <button type="button" class="nav-item more" data-current={beyondTabs} onClick={() => setMore(true)}>
          <Icon name="more" />
          More
        </button>
      </nav>
      <Extras overview={overview} />
      {more && (
        <Dialog title="More" onClose={() => setMore(false)}>
          <div class="nav-sheet">
            {links().slice(TABS)}
            <Extras overview={overview} />
          </div>
        </Dialog>
      )}
    </header>
  );
}

function PageLink({
  page,
  current,
  overflow,
  onClick,
}: {
  page: PageEntry;
  current: string;
  overflow: boolean;
  onClick(): void;
}) {
  const count = page.useCount?.();
  return (
    <a
      class={overflow ? "nav-item overflow" : "nav-item"}
      href={href([page.id])}
      aria-current={page.id === current ? "page" : undefined}
      onClick={onClick}
    >
      <Icon name={page.icon} />
      {page.title}
      {!!count && <span class="count">{count}</span>}
    </a>
  );
}

function ScopeChoice({ current, overview }: Props) {
  const { scope } = useRoute();
  if (!overview || overview.scopes.length < 2) return null;
  return (
    <label class="scope-choice">
      <span>Scope</span>
      <select value={scope} onChange={(event) => go([current], { scope: event.currentTarget.value })}>
        {overview.scopes.map(({ slug, name }) => (
          <option key={slug} value={slug}>
            {name}
          </option>
        ))}
      </select>
    </label>
  );
}

function Extras({ overview }: { overview: Overview | undefined }) {
  const dark = useStore(theme) === "dark";
  const signOut = () => attempt(() => request("DELETE", "/portal/session").then(() => admitted.set(false)));
  return (
    <div class="nav-extras">
      {!!overview?.nodeRedPort && (
        <a
          class="nav-item"
          href={`http://${location.hostname}:${overview.nodeRedPort}/`}
          title="Sign in there as admin, with the same key"
          target="_blank"
          rel="noreferrer"
        >
          <Icon name="flow" />
          Node-RED
          <Icon name="external" size={14} />
        </a>
      )}
      <button type="button" class="nav-item" onClick={switchTheme}>
        <Icon name={dark ? "sun" : "moon"} />
        {dark ? "Light theme" : "Dark theme"}
      </button>
      <button type="button" class="nav-item" onClick={signOut}>
        <Icon name="leave" />
        Sign out
      </button>
    </div>
  );
}
