import { useState } from "preact/hooks";
import type { AccessScope, Actor, ActorWithToken } from "../../../sdk/protocol/rest.js";
import { path, request } from "../hub/request.js";
import { useRoute } from "../shell/route.js";
import { Button, Check, Confirm, Field, FormDialog, numberOrNull, useFields } from "../ui/index.js";
import type { FormProps } from "./collection.js";
import { PermissionRules } from "./permissions.js";

interface Props extends FormProps<Actor> {
  scopes: AccessScope[];
  onToken(actor: ActorWithToken): void;
}

function useActorFields(actor: Actor | undefined, scopes: AccessScope[]) {
  const { scope } = useRoute();
  return useFields({
    name: actor?.name ?? "",
    actorType: `${actor?.actorType ?? "device"}`,
    accessScopeId: (actor ?? scopes.find(({ slug }) => slug === scope))?.accessScopeId ?? "",
    description: actor?.description ?? "",
    externalId: actor?.externalId ?? "",
    rateLimit: `${actor?.rateLimit ?? ""}`,
    accessToken: "",
    isActive: actor?.isActive ?? true,
    allScopes: actor?.allScopes ?? false,
    approve: actor?.grants.includes("approve") ?? false,
    invoke: actor?.grants.includes("invoke") ?? false,
  });
}

type Fields = ReturnType<typeof useActorFields>;

function bodyOf({ approve, invoke, accessToken, ...values }: Fields["values"]) {
  return {
    ...values,
    accessScopeId: values.accessScopeId || null,
    description: values.description || null,
    externalId: values.externalId || null,
    rateLimit: numberOrNull(values.rateLimit),
    grants: [approve && "approve", invoke && "invoke"].filter(Boolean),
    accessToken: accessToken || undefined,
  };
}

export function ActorForm({ item: actor, scopes, onToken, onSaved, onClose }: Props) {
  const fields = useActorFields(actor, scopes);
  const { values, text, flag, set } = fields;
  const [permissions, setPermissions] = useState(actor?.permissions ?? null);
  const [rotating, setRotating] = useState(false);
  const address = actor ? path`/v1/actors/${actor.actorTokenId}` : "/v1/actors";
  const save = async () => {
    const saved = await request<ActorWithToken>(actor ? "PATCH" : "POST", address, { ...bodyOf(values), permissions });
    await onSaved();
    if (!actor) onToken(saved);
  };
  const chooseType = (actorType: string) =>
    set(actor ? { actorType } : { actorType, approve: actorType !== "device", invoke: actorType !== "device" });
  if (rotating) {
    const rotate = () => request<ActorWithToken>("POST", `${address}/rotate`, {}).then(onToken);
    return (
      <Confirm title="Replace the token?" action="Replace token" onSubmit={rotate} onClose={onClose}>
        Whatever uses the old token is disconnected until it is given the new one. Its queued messages are kept.
      </Confirm>
    );
  }
  const removal = actor && {
    what: actor.name,
    warning: "Its token stops working, and the messages that wait for it are lost. Its panel and history stay.",
    run: () => request("DELETE", address).then(onSaved),
  };
  return (
    <FormDialog wide title={actor ? "Edit actor" : "New actor"} action="Save" onSubmit={save} {...{ onClose, removal }}>
      <div class="fields">
        <Field label="Name">
          <input required {...text("name")} />
        </Field>
        <Field label="Type">
          <select value={values.actorType} onChange={(event) => chooseType(event.currentTarget.value)}>
            <option value="device">Device</option>
            <option value="user">User</option>
            <option value="server">Server</option>
          </select>
        </Field>
        {scopes.length > 0 && (
          <Field label="Scope">
            <select {...text("accessScopeId")}>
              <option value="">Default</option>
              {scopes.map(({ accessScopeId, name }) => (
                <option key={accessScopeId} value={accessScopeId}>
                  {name}
                </option>
              ))}
            </select>
          </Field>
        )}
      </div>
      <PermissionRules rules={permissions} onChange={setPermissions} />
      <More fields={fields} isNew={!actor} />
      {actor && (
        <div class="row spread">
          <Check {...flag("isActive")}>May connect</Check>
          <Button icon="key" onClick={() => setRotating(true)}>
            Replace token
          </Button>
        </div>
      )}
    </FormDialog>
  );
}

function More({ fields: { text, flag }, isNew }: { fields: Fields; isNew: boolean }) {
  return (
    <details>
      <summary>More</summary>
      <div class="stack">
        <Field label="Description">
          <input {...text("description")} />
        </Field>
        <div class="fields">
          <Field label="Rate limit" hint="Messages a second.">
            <input type="number" min={0} step="any" placeholder="None" {...text("rateLimit")} />
          </Field>
          <Field label="External id" hint="Also its certificate's common name.">
            <input {...text("externalId")} />
          </Field>
        </div>
        {isNew && (
          <Field label="Token of your own" hint="For a device that keeps its old password: 12 characters or more.">
            <input autoComplete="off" spellcheck={false} {...text("accessToken")} />
          </Field>
        )}
        <div>
          <Check {...flag("approve")}>May approve agents' requests</Check>
          <Check {...flag("invoke")}>May call agents' tools</Check>
          <Check {...flag("allScopes")}>Sees every scope</Check>
        </div>
      </div>
    </details>
  );
}
