import { useEffect } from "preact/hooks";
import type { Arrival } from "../../../sdk/protocol/portal.js";
import type { Actor } from "../../../sdk/protocol/rest.js";
import { path } from "../hub/request.js";
import { useResource } from "../hub/resource.js";
import { ACCESS_NAMES } from "../settings/permissions.js";
import { href } from "../shell/route.js";
import { Button, Card, Code, Notice } from "../ui/index.js";
import type { DeviceSetup, Maker } from "./makers/maker.js";
import { ProblemList } from "./problems.js";

export interface Added {
  maker: Maker;
  actor: Actor;
  setup: DeviceSetup;
}

/** Shows what to paste into a new device, and waits for it. */
export function Connect({ maker, actor, setup, onAnother }: Added & { onAnother(): void }) {
  const { data, error } = useResource<Arrival>(path`/portal/devices/${actor.actorTokenId}/arrival`, 1000);
  const settings = maker.settings(setup);
  const { first, connected, problems = [] } = data ?? {};
  useEffect(() => {
    document.querySelector("main")?.focus();
    scrollTo(0, 0);
  }, []);
  return (
    <>
      <Card title="1. Give it these settings" about={maker.where}>
        <Code title={maker.settingsTitle} text={settings} wrap={!settings.includes("\n")} />
        <p class="quiet small">The token in them is shown only this once. {maker.note}</p>
        <details>
          <summary>What the token allows</summary>
          <dl class="facts">
            {actor.permissions?.flatMap(({ topic, access }) => [
              <dt key={topic} class="mono">
                {topic}
              </dt>,
              <dd key={`${topic} ${access}`}>{ACCESS_NAMES[access]}</dd>,
            ])}
          </dl>
        </details>
      </Card>
      <Card title="2. Its first message">
        <div role="status">
          {first ? (
            <Notice tone="good">
              <strong>{setup.name} is talking to the hub.</strong>
            </Notice>
          ) : (
            <p class="waiting">
              <span class="spinner" />
              {connected ? "It has connected. Waiting for a message." : "Waiting for it to connect."}
            </p>
          )}
        </div>
        {!!error?.status && <Notice tone="bad">{error.message}</Notice>}
        {first && <Code wrap title={first.topic} text={first.text || "(empty)"} />}
        {first && (
          <div class="row">
            <Button kind="primary" href={href(maker.isBridge ? ["panels"] : ["panels", setup.name])}>
              {maker.isBridge ? "See the panels" : "Open its panel"}
            </Button>
            <Button onClick={onAnother}>Add another</Button>
          </div>
        )}
        {problems.length > 0 && <h3 class="quiet">Refused since you made the token</h3>}
        {problems.length > 0 && <ProblemList problems={problems.slice(0, 3)} />}
      </Card>
    </>
  );
}
