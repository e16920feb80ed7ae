import { useState } from "preact/hooks";
import type { App, WebhookConfig } from "../../../sdk/protocol/rest.js";
import { path, request } from "../hub/request.js";
import { useResource } from "../hub/resource.js";
import { Button, Card, Code, Field, FormDialog, Loaded, useFields } from "../ui/index.js";
import { useApps } from "./apps.js";
import { NoApps } from "./rooms.js";

const KINDS = [
  { key: "triggerWebhook", title: "Trigger", about: "Called with each message that is published in the app." },
  {
    key: "hydrationWebhook",
    title: "Hydration",
    about: "Called when a client subscribes, for the state to send it first.",
  },
] as const;

interface Editing {
  app: App;
  kind: (typeof KINDS)[number];
}

export function Webhooks() {
  const apps = useApps();
  const [editing, setEditing] = useState<Editing>();
  const card = (app: App) => (
    <Card key={app.appId} title={app.name} about={<code>{app.slug}/#</code>}>
      <ul class="list">
        {KINDS.map((kind) => {
          const url = app[kind.key]?.url;
          const verb = url ? "Edit" : "Set up";
          return (
            <li key={kind.key}>
              <div class="grow">
                <strong>{kind.title}</strong>
                <p class={url ? "mono" : "quiet small"}>{url ?? kind.about}</p>
              </div>
              <Button
                label={`${verb} the ${kind.title.toLowerCase()} of ${app.name}`}
                onClick={() => setEditing({ app, kind })}
              >
                {verb}
              </Button>
            </li>
          );
        })}
      </ul>
    </Card>
  );
  return (
    <>
      <Loaded resource={apps}>{(all) => (all.length === 0 ? <NoApps what="Webhooks" /> : all.map(card))}</Loaded>
      {editing && <WebhookForm {...editing} onSaved={apps.reload} onClose={() => setEditing(undefined)} />}
    </>
  );
}

function headersOf(text: string): Record<string, string> {
  const lines = text.split("\n").filter((line) => line.trim() !== "");
  const pairs = lines.map((line) => {
    const [, name, value] = /^\s*([^:\s]+)\s*:\s*(.*?)\s*$/.exec(line) ?? [];
    if (name === undefined) throw new Error(`"${line}" is not a header. Write each as Name: value, one a line.`);
    return [name, value];
  });
  return Object.fromEntries(pairs);
}

function WebhookForm({ app, kind, onSaved, onClose }: Editing & { onSaved(): Promise<void>; onClose(): void }) {
  const before = app[kind.key];
  const address = path`/v1/apps/${app.appId}`;
  const [revealed, setRevealed] = useState(false);
  const own = useResource<{ secret: string }>(revealed ? `${address}/webhook-secret` : undefined);
  const { values, text } = useFields({
    url: before?.url ?? "",
    headers: Object.entries(before?.headers ?? {})
      .map(([name, value]) => `${name}: ${value}`)
      .join("\n"),
    secret: before?.secret ?? "",
  });
  const store = (webhook: WebhookConfig | null) => request("PATCH", address, { [kind.key]: webhook }).then(onSaved);
  const save = () => store({ url: values.url, headers: headersOf(values.headers), secret: values.secret || undefined });
  const removal = before && { what: "this webhook", warning: "The hub stops calling it.", run: () => store(null) };
  return (
    <FormDialog
      title={`${kind.title} webhook of ${app.name}`}
      action="Save"
      onSubmit={save}
      onClose={onClose}
      removal={removal ?? undefined}
    >
      <Field label="URL" hint={kind.about}>
        <input required type="url" placeholder="https://" {...text("url")} />
      </Field>
      <Field label="Headers" hint="Name: value, one a line. A value shown as *** is kept as it is.">
        <textarea rows={2} spellcheck={false} {...text("headers")} />
      </Field>
      <Field label="Signing secret" hint="Leave it empty to sign the calls with the app's own secret.">
        <input autoComplete="off" spellcheck={false} {...text("secret")} />
      </Field>
      <details onToggle={() => setRevealed(true)}>
        <summary>The app's own secret</summary>
        {revealed && <Loaded resource={own}>{({ secret }) => <Code wrap title="Secret" text={secret} />}</Loaded>}
      </details>
    </FormDialog>
  );
}
