import { dashTopic } from "../../sdk/protocol/dash.js";
import type { Claim } from "../core/claims.js";
import type { Message } from "../core/message.js";
import type { Name } from "../core/names.js";
import { Refusal } from "../core/refusal.js";
import { readPoints, readStatus, readWidget } from "./input/points.js";
import { Unreadable } from "./input/reading.js";
import { textOf } from "./input/text.js";
import type { Intake } from "./intake.js";
import { clearRetained, jsonPayload, type Parts } from "./parts.js";
import { replayFor } from "./replay.js";

const SOURCE = "dash";

/** Dash's own topics: `metrics` and `widgets`, which are normalised and replayed, and `status`, which is only read. */
export class OwnTopics {
  readonly claims: Claim[] = [
    {
      patterns: ["dash/+/metrics/#", "dash/+/widgets", "dash/+/widgets/+"],
      publish: (message, _, name) => this.publish(message, name),
      replay: (subscription) => replayFor(this.parts, subscription),
      // A WebSocket client that comes back catches up from the history.
      transient: (session) => session.door === "websocket",
    },
    {
      patterns: ["dash/+/status"],
      publish: (message, _, name) => {
        this.guarded(message, (faults) => this.status(message, name.levels[1] ?? "", faults));
        return message;
      },
    },
  ];

  constructor(
    private readonly parts: Parts,
    private readonly intake: Intake,
  ) {}

  private publish(message: Message, name: Name): Message | Refusal | undefined {
    const [, panelId = "", kind] = name.levels;
    if (message.retain && message.payload.length === 0) {
      clearRetained(this.parts.core, message.scope, message.topic);
      clearRetained(this.parts.core, message.scope, name.levels.slice(0, 3).join("/"));
      return undefined;
    }
    return this.guarded(message, (faults) =>
      kind === "metrics" ? this.metrics(message, name, faults) : this.widget(message, panelId, faults),
    );
  }

  private guarded(message: Message, read: (faults: string[]) => Message | undefined): Message | Refusal | undefined {
    const faults: string[] = [];
    try {
      return read(faults);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      if (!faults.includes(error.message)) faults.unshift(error.message);
      const reason = error.message.charAt(0).toUpperCase() + error.message.slice(1);
      return new Refusal("invalid_payload", reason, "docs/devices.md shows what the hub can read");
    } finally {
      this.intake.complain(message, SOURCE, faults);
    }
  }

  private metrics(message: Message, { levels, filtering }: Name, faults: string[]): Message | undefined {
    const { core } = this.parts;
    const [, panelId = "", , ...rest] = levels;
    const report = readPoints(panelId, rest.length > 0 ? rest.join("/") : undefined, textOf(message.payload));
    faults.push(...(report.faults ?? []));
    const readings = this.intake.usable(report.readings ?? [], faults);
    if (readings.length === 0 && faults[0]) throw new Unreadable(faults[0]);
    if (readings.length === 0) return undefined;
    const points = this.intake.store(
      message,
      this.intake.panel(message.scope, panelId, SOURCE, faults),
      readings,
      faults,
    );
    // A filter that a NoLag client named stays; a stream in the topic has moved into the point.
    const where =
      filtering === "named"
        ? { topic: message.topic, filtering }
        : { topic: dashTopic(panelId, "metrics"), filtering: "none" as const };
    const copy = (point: unknown, retain: boolean) =>
      message.copy({ ...where, payload: jsonPayload(point), packed: undefined, retain });
    const last = points.pop();
    if (points.length > 0 && core.hasAudience(message.scope, where.topic, where.filtering)) {
      for (const point of points) core.announce(copy(point, false), { live: message.qos === 0 });
    }
    return last && copy(last, message.retain);
  }

  private widget(message: Message, panelId: string, faults: string[]): Message | undefined {
    const { core, history, panels } = this.parts;
    const update = readWidget(textOf(message.payload), history.clock.now(), () => history.newId());
    const payload = jsonPayload(update);
    const panel = this.intake.panel(message.scope, panelId, SOURCE, faults);
    const isRepeat = panel?.widgets.get(update.widgetId)?.update.id === update.id;
    if (panel && !isRepeat && this.intake.mayStore(message)) panels.setWidget(panel, update, payload.length);
    if (message.qos > 0) core.gate.hurry();
    return isRepeat ? undefined : message.copy({ payload, packed: undefined });
  }

  private status(message: Message, panelId: string, faults: string[]): undefined {
    const { core, panels } = this.parts;
    if (!this.intake.mayStore(message)) return;
    const text = textOf(message.payload);
    if (text === "") {
      const panel = panels.get(message.scope, panelId);
      if (panel) panels.update(panel, { online: undefined, unavailable: undefined });
      return;
    }
    const { online, streams } = readStatus(text);
    const panel = this.intake.panel(message.scope, panelId, SOURCE, faults);
    if (!panel) return;
    const listed = Object.entries(streams ?? {}).map(([id, { reason, label }]): [string, object] => [
      id,
      { reason, label },
    ]);
    // A will knows nothing of the streams, so what the device last said of them stands.
    const unavailable = online || streams ? listed : panel.about.unavailable;
    if (panels.update(panel, { online, unavailable }) && message.qos > 0) core.gate.hurry();
  }
}
