/** `GET /v1/names`: what an actor may see of the hub, spelled as that actor spells it, for an editor to suggest. */
export interface Names {
  /** The rooms that agents use, and those that an app declares. */
  rooms: RoomNames[];
  panels: PanelNames[];
  /** Topics that have a retained message, or that an app lists. */
  topics: string[];
}

export interface RoomNames {
  /** `app/room` */
  path: string;
  /** Whether the agent patterns are in use there. */
  hasAgents: boolean;
  agents: string[];
  capabilities: string[];
  tools: { name: string; description: string }[];
  keys: string[];
}

export interface PanelNames {
  panelId: string;
  name: string;
  streams: { streamId: string; name: string; unit: string | null }[];
  widgets: string[];
}
