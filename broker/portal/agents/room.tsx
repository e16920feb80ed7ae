import type { ComponentType } from "preact";
import type { AgentRoomDetail, AgentRoomName } from "../../../sdk/protocol/agents-rest.js";
import { useResource } from "../hub/resource.js";
import { href } from "../shell/route.js";
import { Loaded, Tabs } from "../ui/index.js";
import { LIVE_MS, roomAddress } from "./address.js";
import { Names, Tools } from "./names.js";
import type { SectionProps } from "./section.js";
import { Blackboard, Events } from "./state.js";
import { Topology } from "./topology.js";
import { Tasks, Workers } from "./work.js";

const SECTIONS: [id: string, title: string, component: ComponentType<SectionProps>][] = [
  ["tasks", "Tasks", Tasks],
  ["blackboard", "Blackboard", Blackboard],
  ["tools", "Tools", Tools],
  ["events", "Events", Events],
  ["names", "Names", Names],
];

interface RoomProps {
  name: AgentRoomName;
  section: string | undefined;
  onDeleted(): Promise<void>;
}

export function RoomView({ name, section, onDeleted }: RoomProps) {
  const resource = useResource<AgentRoomDetail>(roomAddress(name), LIVE_MS);
  const [current = "tasks", , Section = Tasks] = SECTIONS.find(([id]) => id === section) ?? [];
  const tabs = SECTIONS.map(([id, title]) => ({
    title,
    href: href(["agents", name.app, name.room, id]),
    current: id === current,
  }));
  return (
    <Loaded resource={resource}>
      {(room) => (
        <>
          <Topology room={room} />
          <Workers room={room} />
          <Tabs label="Room" tabs={tabs} />
          <Section room={room} onChanged={resource.reload} onDeleted={onDeleted} />
        </>
      )}
    </Loaded>
  );
}
