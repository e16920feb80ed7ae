import { useState } from "preact/hooks";
import type { App, Room } from "../../../sdk/protocol/rest.js";
import { path, request } from "../hub/request.js";
import { useResource } from "../hub/resource.js";
import { go, href, useRoute } from "../shell/route.js";
import { Badge, Button, Check, Empty, Field, FormDialog, Loaded } from "../ui/index.js";
import { useApps } from "./apps.js";
import { Collection, type FormProps } from "./collection.js";
import { NamespaceFields, namespaceBody, useNamespaceFields } from "./namespace.js";

export function NoApps({ what }: { what: string }) {
  return (
    <Empty
      icon="panels"
      title="Make an app first"
      action={<Button href={href(["settings", "apps"])}>Go to the apps</Button>}
    >
      {what} belong to an app, which stands for the first level of a topic.
    </Empty>
  );
}

export function Rooms() {
  const chosen = useRoute().parts[2];
  return (
    <Loaded resource={useApps()}>
      {(apps) => {
        const app = apps.find(({ appId }) => appId === chosen) ?? apps[0];
        if (!app) return <NoApps what="Rooms" />;
        return (
          <>
            <div class="row">
              <Field label="App">
                <select value={app.appId} onChange={(event) => go(["settings", "rooms", event.currentTarget.value])}>
                  {apps.map(({ appId, name }) => (
                    <option key={appId} value={appId}>
                      {name}
                    </option>
                  ))}
                </select>
              </Field>
            </div>
            <RoomsOf key={app.appId} app={app} />
          </>
        );
      }}
    </Loaded>
  );
}

function RoomsOf({ app }: { app: App }) {
  const address = path`/v1/apps/${app.appId}/rooms`;
  return (
    <Collection
      noun="room"
      icon="panels"
      about="A room comes into being on use. Make one here to close it, or to allow it more topics than its app."
      resource={useResource<Room[]>(address)}
      idOf={({ roomId }) => roomId}
      detailOf={({ description }) => description}
      columns={[
        { title: "Topics start with", cell: ({ slug }) => <code>{`${app.slug}/${slug}/`}</code> },
        { title: "Also allowed", cell: ({ topics }) => topics.join(", ") || "–" },
        {
          title: "State",
          cell: ({ isEnabled }) => <Badge tone={isEnabled ? "good" : "warn"}>{isEnabled ? "Open" : "Closed"}</Badge>,
        },
      ]}
      form={(props) => <RoomForm {...props} list={address} />}
    />
  );
}

function RoomForm({ item: room, list, onSaved, onClose }: FormProps<Room> & { list: string }) {
  const fields = useNamespaceFields(room);
  const [isEnabled, setEnabled] = useState(room?.isEnabled ?? true);
  const address = room ? list + path`/${room.roomId}` : list;
  const save = () =>
    request(room ? "PATCH" : "POST", address, { ...namespaceBody(fields.values), isEnabled }).then(onSaved);
  const removal = room && {
    what: room.name,
    warning: "Its settings are deleted. Its topics then follow the app's rules alone.",
    run: () => request("DELETE", address).then(onSaved),
  };
  return (
    <FormDialog title={room ? "Edit room" : "New room"} action="Save" onSubmit={save} {...{ onClose, removal }}>
      <NamespaceFields fields={fields} level="second" topicsHint="Beside those of its app, separated by commas." />
      <Check checked={isEnabled} onChange={setEnabled}>
        Open for publishing and subscribing
      </Check>
    </FormDialog>
  );
}
