import type { AccessScope } from "../../../sdk/protocol/rest.js";
import { path, request } from "../hub/request.js";
import { useResource } from "../hub/resource.js";
import { useOverview } from "../shell/overview.js";
import { go, href, useRoute } from "../shell/route.js";
import { Field, FormDialog, useFields } from "../ui/index.js";
import { Collection, type FormProps } from "./collection.js";

export function Scopes() {
  return (
    <Collection
      noun="scope"
      icon="key"
      about="A scope keeps one tenant's devices, topics and panels apart from all others. One household needs none."
      resource={useResource<AccessScope[]>("/v1/scopes")}
      idOf={({ accessScopeId }) => accessScopeId}
      detailOf={({ slug }) => slug}
      columns={[{ title: "Panels", cell: ({ slug }) => <a href={href(["panels"], { scope: slug })}>Switch to it</a> }]}
      form={(props) => <ScopeForm {...props} />}
    />
  );
}

function ScopeForm({ item: scope, onSaved, onClose }: FormProps<AccessScope>) {
  const overview = useOverview();
  const shown = useRoute().scope;
  const { values, text } = useFields({ name: scope?.name ?? "", slug: scope?.slug ?? "" });
  const address = scope ? path`/v1/scopes/${scope.accessScopeId}` : "/v1/scopes";
  const reload = () => Promise.all([onSaved(), overview?.reload()]);
  const body = { name: values.name, slug: scope ? undefined : values.slug.trim() || undefined };
  const removal = scope && {
    what: scope.name,
    warning: "Its panels, history, alerts and retained messages are deleted for good.",
    run: () =>
      request("DELETE", address).then(async () =>
        scope.slug === shown ? go(["settings", "scopes"], { scope: "default" }) : reload(),
      ),
  };
  const save = () => request(scope ? "PATCH" : "POST", address, body).then(reload);
  return (
    <FormDialog title={scope ? "Edit scope" : "New scope"} action="Save" onSubmit={save} {...{ onClose, removal }}>
      <Field label="Name">
        <input required {...text("name")} />
      </Field>
      <Field label="Slug" hint="It cannot be changed later.">
        <input placeholder="From the name" autoCapitalize="none" disabled={!!scope} {...text("slug")} />
      </Field>
    </FormDialog>
  );
}
