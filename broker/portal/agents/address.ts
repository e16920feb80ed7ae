import type { AgentRoomName } from "../../../sdk/protocol/agents-rest.js";
import { path } from "../hub/request.js";

/** How often the page reads again what changes by the moment. */
export const LIVE_MS = 1000;

export function roomAddress({ scope, app, room }: AgentRoomName, ...below: string[]): string {
  return [path`/v1/agent-rooms/${scope}/${app}/${room}`, ...below.map(encodeURIComponent)].join("/");
}
