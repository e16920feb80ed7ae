import type { AgentRoomSummary } from "../../../sdk/protocol/agents-rest.js";
import { useResource } from "../hub/resource.js";
import { go, useRoute } from "../shell/route.js";
import { Empty, Loaded, Page } from "../ui/index.js";
import { roomAddress } from "./address.js";
import { Approvals } from "./approvals.js";
import { RoomView } from "./room.js";
import "./agents.css";

const nameOf = ({ app, room }: AgentRoomSummary): string => `${app}/${room}`;

/** #/agents/<app>/<room>/<section> */
export function AgentsPage() {
  const { parts, scope } = useRoute();
  const [, app, room, section] = parts;
  const resource = useResource<AgentRoomSummary[]>("/v1/agent-rooms", 2000);
  const rooms = (resource.data ?? []).filter((each) => each.scope === scope);
  rooms.sort((a, b) => nameOf(a).localeCompare(nameOf(b)));
  const named = rooms.find((each) => each.app === app && each.room === room);
  // The busiest room is the likeliest to be wanted, and its number of agents changes seldom enough to hold still.
  const chosen = named ?? [...rooms].sort((a, b) => b.agents - a.agents)[0];
  const chooser = chosen && (
    <select
      class="agents-rooms"
      aria-label="Room"
      value={nameOf(chosen)}
      onChange={(event) => go(["agents", ...event.currentTarget.value.split("/")])}
    >
      {rooms.map((each) => (
        <option key={nameOf(each)} value={nameOf(each)}>
          {nameOf(each)} · {each.agents} online
        </option>
      ))}
    </select>
  );
  return (
    <Page title="Agents" actions={chooser}>
      <Approvals scope={scope} />
      <Loaded resource={resource}>
        {() =>
          chosen ? (
            <RoomView key={roomAddress(chosen)} name={chosen} section={section} onDeleted={resource.reload} />
          ) : (
            <Empty icon="agents" title="No agents yet">
              Workers, tools and requests for approval appear here when a Node-RED flow, a program with{" "}
              <code>NoLagAgents</code> or an MQTT device joins a room.
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}
