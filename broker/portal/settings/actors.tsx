import { useState } from "preact/hooks";
import type { AccessScope, Actor, ActorWithToken } from "../../../sdk/protocol/rest.js";
import { useResource } from "../hub/resource.js";
import { useRoute } from "../shell/route.js";
import { plural } from "../ui/format.js";
import { Ago, Badge, Button, Code, type Column, Dialog } from "../ui/index.js";
import { ActorForm } from "./actor-form.js";
import { Collection } from "./collection.js";

export function Actors() {
  const { query } = useRoute();
  const actors = useResource<Actor[]>("/v1/actors");
  const scopes = useResource<AccessScope[]>("/v1/scopes").data;
  const [issued, setIssued] = useState<ActorWithToken>();
  const scopeName = ({ allScopes, accessScopeId }: Actor) =>
    allScopes ? "All" : (scopes?.find((scope) => scope.accessScopeId === accessScopeId)?.name ?? "Default");
  const columns: Column<Actor>[] = [
    ...(scopes?.length ? [{ title: "Scope", cell: scopeName }] : []),
    { title: "Topics", cell: ({ permissions }) => (permissions ? plural(permissions.length, "rule") : "All") },
    {
      title: "Last connected",
      cell: ({ isActive, lastConnectedAt }) =>
        isActive ? <Ago time={lastConnectedAt} /> : <Badge tone="warn">Switched off</Badge>,
    },
  ];
  return (
    <>
      <Collection
        noun="actor"
        icon="key"
        about="An actor is a device, a person or a server with a token of its own."
        resource={actors}
        idOf={({ actorTokenId }) => actorTokenId}
        detailOf={({ actorType, description }) => [actorType, description].filter(Boolean).join(" · ")}
        columns={columns}
        opened={query.get("edit") ?? undefined}
        form={(props) => scopes && <ActorForm {...props} scopes={scopes} onToken={setIssued} />}
      />
      {issued && (
        <Dialog title={`The token of ${issued.name}`} onClose={() => setIssued(undefined)}>
          <div class="stack">
            <p>Copy it now: the hub keeps only its hash. Over MQTT it is the password, with any user name.</p>
            <Code wrap title="Token" text={issued.accessToken} />
            <footer>
              <Button kind="primary" onClick={() => setIssued(undefined)}>
                Done
              </Button>
            </footer>
          </div>
        </Dialog>
      )}
    </>
  );
}
