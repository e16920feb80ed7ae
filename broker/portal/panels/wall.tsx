import { useEffect, useLayoutEffect } from "preact/hooks";
import { hubNow, useNow } from "../hub/clock.js";
import { stayConnected } from "../hub/live.js";
import { admitted, bearer, withQuery } from "../hub/request.js";
import { useStore } from "../hub/store.js";
import { ConnectionBanner } from "../shell/connection.js";
import { Empty, Loaded } from "../ui/index.js";
import { Layout, PanelBadges } from "./layout.js";
import { useLivePanel } from "./live-panel.js";
import { rangeOf } from "./ranges.js";

const clock = new Intl.DateTimeFormat(undefined, { timeStyle: "short" });

/** One panel, with nothing to press, for whoever has a wall link. */
export function Wall() {
  const refused = useStore(admitted) === false;
  useLayoutEffect(() => {
    bearer.set(location.hash.slice(1));
    document.documentElement.classList.add("wall-screen");
    addEventListener("hashchange", () => location.reload());
  }, []);
  return (
    <main class="wall page">
      {refused ? (
        <Empty icon="screen" title="This link does not work">
          It was revoked, or was not copied whole. The hub's owner can make a new one under Wall link on the panel.
        </Empty>
      ) : (
        <WallPanel />
      )}
    </main>
  );
}

function WallPanel() {
  const { resource, feed } = useLivePanel("/portal/wall/panel", (streamId, query) =>
    withQuery("/portal/wall/history", { streamId, ...query }),
  );
  const name = resource.data?.name;
  useEffect(() => stayConnected("/portal/wall/tickets"), []);
  useEffect(() => {
    if (name) document.title = name;
  }, [name]);
  const rangeText = new URLSearchParams(location.search).get("range") ?? "";
  return (
    <>
      <ConnectionBanner />
      <Loaded resource={resource}>
        {(panel) => (
          <>
            <header class="row">
              <h1 class="clip">{panel.name}</h1>
              <PanelBadges panel={panel} />
              <Clock />
            </header>
            <Layout
              panel={panel}
              view={{ feed, range: rangeOf(rangeText, panel.streams, hubNow()), filter: new Map() }}
            />
          </>
        )}
      </Loaded>
    </>
  );
}

function Clock() {
  return <time class="clock">{clock.format(useNow(1000))}</time>;
}
