import { useWallLinks, WallLinkList } from "../panels/wall-links.js";
import { href, useRoute } from "../shell/route.js";
import { Button, Card, Empty, Loaded, Page, Tabs } from "../ui/index.js";
import { Actors } from "./actors.js";
import { Apps } from "./apps.js";
import { DeadLetters } from "./dead-letters.js";
import { Rooms } from "./rooms.js";
import { Scopes } from "./scopes.js";
import { Webhooks } from "./webhooks.js";

const SECTIONS = [
  { id: "actors", title: "Actors", Section: Actors },
  { id: "apps", title: "Apps", Section: Apps },
  { id: "rooms", title: "Rooms", Section: Rooms },
  { id: "scopes", title: "Scopes", Section: Scopes },
  { id: "webhooks", title: "Webhooks", Section: Webhooks },
  { id: "dead-letters", title: "Dead letters", Section: DeadLetters },
  { id: "wall-links", title: "Wall links", Section: WallLinks },
] as const;

export function SettingsPage() {
  const { parts } = useRoute();
  const { id: chosen, Section } = SECTIONS.find(({ id }) => id === parts[1]) ?? SECTIONS[0];
  const tabs = SECTIONS.map(({ id, title }) => ({ title, href: href(["settings", id]), current: id === chosen }));
  return (
    <Page title="Settings" actions={<Button href="/docs">REST reference</Button>}>
      <Tabs label="Settings" tabs={tabs} />
      <Section />
    </Page>
  );
}

function WallLinks() {
  const links = useWallLinks();
  return (
    <Loaded resource={links}>
      {(all) =>
        all.length === 0 ? (
          <Empty icon="screen" title="No wall links" action={<Button href={href(["panels"])}>Go to the panels</Button>}>
            A wall link shows one panel without signing in. Open a panel and choose Wall link to make one.
          </Empty>
        ) : (
          <Card title="Wall links" about="Each shows one panel to anyone who has it.">
            <WallLinkList links={all} onChange={links.reload} />
          </Card>
        )
      }
    </Loaded>
  );
}
