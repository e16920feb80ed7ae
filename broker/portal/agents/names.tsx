import { figure } from "../ui/format.js";
import { Ago, Badge } from "../ui/index.js";
import { roomAddress } from "./address.js";
import { List, Remove, type SectionProps, Value } from "./section.js";

export function Tools({ room, onChanged }: SectionProps) {
  return (
    <List
      title="Tools"
      none="Nobody has offered a tool in this room."
      rows={[...room.tools].sort((a, b) => a.name.localeCompare(b.name))}
      rowKey={({ name }) => name}
      columns={[
        {
          title: "Tool",
          cell: ({ name, description }) => (
            <>
              <strong>{name}</strong>
              <p class="quiet small">{description}</p>
            </>
          ),
        },
        { title: "Parameters", cell: ({ parameters }) => parameters && <Value value={parameters} /> },
        {
          title: "Provider",
          cell: ({ providers }) =>
            providers.length > 0 ? [...new Set(providers)].join(", ") : <Badge tone="warn">offline</Badge>,
        },
        {
          title: "Actions",
          kind: "actions",
          cell: ({ name }) => (
            <Remove label="Free" action="Free the name" address={roomAddress(room, "tools", name)} onDone={onChanged}>
              “{name}” is withdrawn, and belongs to whichever actor registers it next.
            </Remove>
          ),
        },
      ]}
    />
  );
}

export function Names({ room, onChanged, onDeleted }: SectionProps) {
  const owners = new Map(room.agentIds.map((owned) => [owned.name, owned]));
  const mail = new Map(room.inboxes.map(({ agentId, count }) => [agentId, count]));
  const free = (name: string) => (
    <Remove label="Free" action="Free the name" address={roomAddress(room, "agents", name)} onDone={onChanged}>
      Its owner is put out of the room. “{name}”, with its waiting mail and results, goes to whichever actor uses it
      next.
    </Remove>
  );
  const erase = (
    <Remove label="Delete room" action="Delete the room" address={roomAddress(room)} onDone={onDeleted}>
      The tasks, mail, blackboard, approvals, names and events of {room.app}/{room.room} are lost, and its agents are
      put out.
    </Remove>
  );
  return (
    <List
      title="Names"
      about="An agentId belongs to the first actor that uses it in a room."
      actions={erase}
      none="No agentId is owned here, and no mail waits."
      rows={[...new Set([...owners.keys(), ...mail.keys()])].sort()}
      rowKey={(name) => name}
      columns={[
        { title: "agentId", cell: (name) => <strong>{name}</strong> },
        { title: "Actor", cell: (name) => <code>{owners.get(name)?.actorId ?? "–"}</code> },
        { title: "Since", cell: (name) => <Ago time={owners.get(name)?.since} never="–" /> },
        { title: "Mail waiting", kind: "number", cell: (name) => figure(mail.get(name) ?? 0) },
        { title: "Actions", kind: "actions", cell: (name) => owners.has(name) && free(name) },
      ]}
    />
  );
}
