import { useState } from "preact/hooks";
import type { AgentEvent, StateEnvelope } from "../../../sdk/protocol/envelopes.js";
import { withQuery } from "../hub/request.js";
import { useResource } from "../hub/resource.js";
import { moment } from "../ui/format.js";
import { Ago, Badge, Loaded, SearchBox, type Tone } from "../ui/index.js";
import { LIVE_MS, roomAddress } from "./address.js";
import { List, type SectionProps, Value } from "./section.js";

const FAMILIES = ["task", "inbox", "state", "approval", "tool", "agent"];
/** A blackboard with more keys than this is read less often, since it comes whole. */
const LARGE = 500;

export function Blackboard({ room }: SectionProps) {
  const resource = useResource<StateEnvelope[]>(roomAddress(room, "blackboard"), room.keys > LARGE ? 10_000 : LIVE_MS);
  const [search, setSearch] = useState("");
  return (
    <Loaded resource={resource}>
      {(entries) => (
        <List
          title="Blackboard"
          actions={entries.length > 10 && <SearchBox label="Find a key" value={search} onChange={setSearch} />}
          none={entries.length > 0 ? "No key matches." : "The blackboard is empty."}
          rows={entries
            .filter(({ key }) => key.toLowerCase().includes(search.toLowerCase()))
            .sort((a, b) => a.key.localeCompare(b.key))}
          rowKey={({ key }) => key}
          columns={[
            { title: "Key", cell: ({ key }) => <strong>{key || '""'}</strong> },
            { title: "Value", cell: ({ value }) => <Value value={value} /> },
            { title: "By", cell: ({ updatedBy }) => updatedBy },
            { title: "Changed", cell: ({ updatedAt }) => <Ago time={updatedAt} /> },
            { title: "Version", kind: "number", cell: ({ version }) => version },
          ]}
        />
      )}
    </Loaded>
  );
}

export function Events({ room }: SectionProps) {
  const [type, setType] = useState("*");
  const resource = useResource<AgentEvent[]>(withQuery(roomAddress(room, "events"), { type }), LIVE_MS);
  const chooser = (
    <select aria-label="Kind of event" value={type} onChange={(event) => setType(event.currentTarget.value)}>
      <option value="*">All events</option>
      {FAMILIES.map((family) => (
        <option key={family}>{family}:*</option>
      ))}
    </select>
  );
  return (
    <List
      title="Events"
      about="The latest 100, newest first"
      actions={chooser}
      none={resource.error?.message ?? (resource.data ? "There are no such events." : "Loading…")}
      rows={resource.data ?? []}
      rowKey={({ id }) => String(id)}
      columns={[
        { title: "Event", cell: (event) => <Badge tone={toneOf(event)}>{event.type}</Badge> },
        { title: "Agent", cell: ({ agent }) => agent },
        { title: "Data", cell: ({ data }) => <Value value={data} /> },
        {
          title: "Time",
          kind: "number",
          cell: ({ timestamp }) => <time title={moment(timestamp)}>{new Date(timestamp).toLocaleTimeString()}</time>,
        },
      ]}
    />
  );
}

function toneOf({ type, custom }: AgentEvent): Tone {
  if (custom) return "accent";
  if (/:(failed|refused|expired|dropped)$/.test(type)) return "bad";
  if (/:(timeout|requeued)$/.test(type)) return "warn";
  return /:(completed|approved|delivered)$/.test(type) ? "good" : "quiet";
}
