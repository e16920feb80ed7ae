import type { App, Paged } from "../../../sdk/protocol/rest.js";
import { path, request } from "../hub/request.js";
import { type Resource, useResource } from "../hub/resource.js";
import { href } from "../shell/route.js";
import { FormDialog } from "../ui/index.js";
import { Collection, type FormProps } from "./collection.js";
import { NamespaceFields, namespaceBody, useNamespaceFields } from "./namespace.js";

export function useApps(): Resource<App[]> {
  const apps = useResource<Paged<App>>("/v1/apps?limit=1000");
  return { ...apps, data: apps.data?.data };
}

export function Apps() {
  return (
    <Collection
      noun="app"
      icon="panels"
      about="Topics work without an app. Make one to list the topics that it allows, or to give it webhooks."
      resource={useApps()}
      idOf={({ appId }) => appId}
      detailOf={({ description }) => description}
      columns={[
        { title: "Topics start with", cell: ({ slug }) => <code>{slug}/</code> },
        { title: "Allowed topics", cell: ({ topics }) => topics.join(", ") || "Any" },
        { title: "Rooms", cell: ({ appId }) => <a href={href(["settings", "rooms", appId])}>See rooms</a> },
      ]}
      form={(props) => <AppForm {...props} />}
    />
  );
}

function AppForm({ item: app, onSaved, onClose }: FormProps<App>) {
  const fields = useNamespaceFields(app);
  const address = app ? path`/v1/apps/${app.appId}` : "/v1/apps";
  const save = () => request(app ? "PATCH" : "POST", address, namespaceBody(fields.values)).then(onSaved);
  const removal = app && {
    what: app.name,
    warning: "Its rooms, its list of topics and its webhooks go with it.",
    run: () => request("DELETE", address).then(onSaved),
  };
  return (
    <FormDialog title={app ? "Edit app" : "New app"} action="Save" onSubmit={save} {...{ onClose, removal }}>
      <NamespaceFields fields={fields} level="first" topicsHint="Separated by commas. Leave it empty to allow any." />
    </FormDialog>
  );
}
