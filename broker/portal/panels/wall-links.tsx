import type { PanelSummary } from "../../../sdk/protocol/dash-rest.js";
import type { WallLink } from "../../../sdk/protocol/portal.js";
import { path, request } from "../hub/request.js";
import { useResource } from "../hub/resource.js";
import { scoped } from "../shell/route.js";
import { attempt, Button, CopyButton, Dialog, Field, Loaded, Notice, useAction, useFields } from "../ui/index.js";

const ADDRESS = "/portal/wall-links";

export function useWallLinks() {
  return useResource<WallLink[]>(scoped(ADDRESS));
}

export function WallLinkList({ links, onChange }: { links: WallLink[]; onChange(): Promise<void> }) {
  const revoke = ({ linkId, name }: WallLink) =>
    attempt(() => request("DELETE", ADDRESS + path`/${linkId}`).then(onChange), `The link "${name}" is revoked.`);
  return (
    <ul class="list">
      {links.map((link) => {
        // After the #, the token stays out of the logs of proxies.
        const url = `${location.origin}/wall#${link.token}`;
        return (
          <li key={link.linkId}>
            <div class="grow">
              <p class="clip">
                <strong>{link.name}</strong> <span class="quiet">{link.panelId}</span>
              </p>
              <p class="clip small">
                <a href={url} target="_blank" rel="noreferrer">
                  {url}
                </a>
              </p>
            </div>
            <CopyButton text={url} what={`the link ${link.name}`} />
            <Button label={`Revoke ${link.name}`} onClick={() => revoke(link)}>
              Revoke
            </Button>
          </li>
        );
      })}
    </ul>
  );
}

export function WallLinksDialog({ panel: { panelId }, onClose }: { panel: PanelSummary; onClose(): void }) {
  const links = useWallLinks();
  const { values, text, set } = useFields({ name: "" });
  const create = useAction(async () => {
    await request("POST", scoped(ADDRESS), { panelId, name: values.name.trim() || "Wall screen" });
    set({ name: "" });
    await links.reload();
  });
  return (
    <Dialog wide title="Wall links" onClose={onClose}>
      <form class="stack" onSubmit={create.run}>
        <p class="quiet">
          Anyone with a link can watch this panel and its history, without signing in. They can change nothing and see
          nothing else. Revoking a link blanks its screens at once.
        </p>
        <div class="inline-form">
          <Field label="Where it will be shown">
            <input placeholder="Kitchen tablet" maxLength={100} {...text("name")} />
          </Field>
          <Button kind="primary" submit busy={create.busy}>
            Create link
          </Button>
        </div>
        {create.error && <Notice tone="bad">{create.error}</Notice>}
        <Loaded resource={links}>
          {(all) => <WallLinkList links={all.filter((link) => link.panelId === panelId)} onChange={links.reload} />}
        </Loaded>
      </form>
    </Dialog>
  );
}
