import { DASH_APP } from "../../sdk/protocol/dash.js";
import type { Names, PanelNames, RoomNames } from "../../sdk/protocol/names.js";
import type { Principal } from "../access/principal.js";
import type { Apps } from "../api/apps/apps.js";
import { Rooms as DeclaredRooms } from "../api/apps/rooms.js";
import { acrossScopes } from "../core/names.js";
import type { Dash } from "../dash/dash.js";
import type { Hub } from "../feature.js";
import type { Room } from "../patterns/room/room.js";
import type { Rooms } from "../patterns/rooms.js";

export interface Sources {
  hub: Hub;
  apps: Apps;
  dash: Dash;
  agentRooms: Rooms;
}

const MOST = 500;

const sorted = (names: Iterable<string>): string[] => [...new Set(names)].sort().slice(0, MOST);

/** What lies below a topic in one scope, as one actor may read it. */
function viewOf({ allScopes, scope: own, permissions }: Principal, scope: string, ...levels: string[]) {
  const spelled = allScopes ? acrossScopes(scope, levels) : levels;
  const reachable = allScopes || scope === own;
  return {
    path: spelled.join("/"),
    mayRead: (...below: string[]) => reachable && permissions.allowsAny([...spelled, ...below]),
  };
}

/** A name is listed only if the actor could learn it by subscribing. */
export function namesFor(principal: Principal, { hub, apps, dash, agentRooms }: Sources): Names {
  const declaredRooms = new DeclaredRooms(hub.identity, () => {});
  const declared = apps.list().flatMap((app) =>
    declaredRooms.list(app.appId).map((room) => ({
      view: viewOf(principal, principal.scope, app.slug, room.slug),
      topics: [...(app.topics ?? []), ...(room.topics ?? [])],
    })),
  );
  const unused = { hasAgents: false, agents: [], capabilities: [], tools: [], keys: [] };
  const rooms = [
    ...declared.flatMap(({ view }) => (view.mayRead("#") ? { path: view.path, ...unused } : [])),
    ...agentRooms.all().flatMap((room) => agentRoomOf(principal, room) ?? []),
  ];

  const { retained } = hub.core;
  const scopes = principal.allScopes ? retained.scopes : [principal.scope];
  const topics = [
    ...declared.flatMap(({ view, topics }) =>
      topics.filter((topic) => view.mayRead(...topic.split("/"))).map((topic) => `${view.path}/${topic}`),
    ),
    ...scopes
      .flatMap((scope) => retained.matching(scope, ["#"]))
      .map(({ scope, topic }) => viewOf(principal, scope, ...topic.split("/")))
      .flatMap((view) => (view.mayRead() ? view.path : [])),
  ];

  return {
    rooms: [...new Map(rooms.map((room) => [room.path, room])).values()].slice(0, MOST),
    // A panel's name has no place for a scope, so an actor that sees across scopes is offered none.
    panels: principal.allScopes ? [] : panelsOf(principal, dash),
    topics: sorted(topics),
  };
}

function agentRoomOf(principal: Principal, room: Room): RoomNames | undefined {
  const { path, mayRead } = viewOf(principal, room.scope, room.name.app, room.name.room);
  if (!mayRead("#")) return undefined;
  const seesAgents = mayRead("_agents", "roster", "#");
  const online = seesAgents ? room.roster.all().map((member) => room.roster.describe(member)) : [];
  const offered = mayRead("_tools", "registry", "#") ? room.registry.online() : [];
  const tools = offered
    .flatMap((name) => room.registry.owned.get(name) ?? [])
    .map((tool) => room.registry.describe(tool));
  const keys = mayRead("_blackboard", "state", "#") ? [...room.blackboard.keys.values()] : [];
  return {
    path,
    hasAgents: true,
    agents: sorted(online.map(({ agentId }) => agentId)),
    capabilities: sorted(online.flatMap(({ capabilities }) => capabilities)),
    tools: tools.slice(0, MOST).map(({ name, description }) => ({ name, description })),
    keys: sorted(keys.map(({ data }) => data.key)),
  };
}

function panelsOf(principal: Principal, dash: Dash): PanelNames[] {
  const { scope } = principal;
  const mayRead = (panelId: string, topic: string) => viewOf(principal, scope, DASH_APP, panelId).mayRead(topic);
  const visible = dash.panels(scope).filter(({ panelId }) => mayRead(panelId, "#"));
  return visible.slice(0, MOST).map(({ panelId, name }) => {
    const { streams, widgets } = dash.panel(scope, panelId);
    return {
      panelId,
      name,
      streams: mayRead(panelId, "metrics")
        ? streams.slice(0, MOST).map(({ streamId, name, unit }) => ({ streamId, name, unit }))
        : [],
      widgets: mayRead(panelId, "widgets") ? sorted(widgets.map(({ widgetId }) => widgetId)) : [],
    };
  });
}
