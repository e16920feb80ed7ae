import { DASH_APP, dashTopic, REPLAY_MS } from "../../sdk/protocol/dash.js";
import type { Replay } from "../core/claims.js";
import { Message } from "../core/message.js";
import { nameOf } from "../core/names.js";
import type { Subscription } from "../core/subscription.js";
import { planReplay, replayPoints } from "./history/replay.js";
import type { Panel } from "./panels.js";
import { FROM_HUB, jsonPayload, type Parts } from "./parts.js";

const MOST_REPLAYED = 200_000;

/** The last hour of each panel that a WebSocket subscription covers: its points, then its widgets' latest states. */
export function replayFor({ history, panels }: Parts, subscription: Subscription): Replay | undefined {
  if (!subscription.options.noLag) return undefined;
  const { principal, scope } = subscription.session;
  const visible = panels.list(principal.allScopes ? undefined : scope);
  const covered = (kind: "metrics" | "widgets") =>
    visible.filter((panel) => subscription.grantFor(nameOf(panel.scope, dashTopic(panel.panelId, kind), "none")));
  const series = covered("metrics")
    .flatMap((panel) => [...(history.catalog.panel(panel.scope, panel.panelId)?.streams.values() ?? [])])
    .flatMap((stream) => [...stream.series.values()]);
  const shares = planReplay(history, series, MOST_REPLAYED);
  const widgets = covered("widgets")
    .flatMap((panel) => [...panel.widgets.values()].map(({ update }) => ({ panel, update })))
    .filter(({ update }) => update.timestamp >= history.clock.now() - REPLAY_MS)
    .sort((a, b) => a.update.timestamp - b.update.timestamp);
  const count = shares.reduce((sum, share) => sum + share.count, widgets.length);
  // A dash client may wait for the replay's end, while one that subscribes to `#` expects none.
  if (count === 0) return subscription.levels[0] === DASH_APP ? { count, messages: [] } : undefined;
  const times = [...shares.flatMap(({ from, to }) => [from, to]), ...widgets.map(({ update }) => update.timestamp)];
  times.sort((a, b) => a - b);
  function* messages(): Generator<Message> {
    for (const [{ stream }, point] of replayPoints(history, shares)) yield messageOf(stream.owner, "metrics", point);
    for (const { panel, update } of widgets) yield messageOf(panel, "widgets", update);
  }
  return { count, oldestTimestamp: times[0], newestTimestamp: times.at(-1), messages: messages() };
}

function messageOf(
  panel: Pick<Panel, "scope" | "panelId">,
  kind: "metrics" | "widgets",
  data: { timestamp: number },
): Message {
  const topic = dashTopic(panel.panelId, kind);
  return new Message({
    scope: panel.scope,
    topic,
    payload: jsonPayload(data),
    from: FROM_HUB,
    timestamp: data.timestamp,
  });
}
