import type { Core } from "../core/core.js";
import { Message } from "../core/message.js";
import type { Alerts } from "./alerts/alerts.js";
import type { History } from "./history/history.js";
import type { Layouts } from "./layouts.js";
import type { Panels } from "./panels.js";
import type { UnreadableLog } from "./unreadable.js";

/** What dash's modules share. `feature.ts` makes them. */
export interface Parts {
  core: Core;
  history: History;
  panels: Panels;
  layouts: Layouts;
  alerts: Alerts;
  unreadable: UnreadableLog;
}

/** The sender of what dash publishes by itself. */
export const FROM_HUB = "hub";

export function jsonPayload(value: unknown): Buffer {
  return Buffer.from(JSON.stringify(value));
}

/** Removes a topic's retained message without sending its subscribers an empty one. */
export function clearRetained(core: Core, scope: string, topic: string): void {
  const empty = new Message({ scope, topic, payload: Buffer.alloc(0), retain: true, from: FROM_HUB });
  core.retained.keep(empty, topic.split("/"));
}
