import { DASH_APP, dashTopic } from "../../sdk/protocol/dash.js";
import { levelsMatch, topicFault } from "../../sdk/protocol/topics.js";
import type { Access } from "../access/access.js";
import { Message } from "../core/message.js";
import { type Name, SYSTEM_SCOPE } from "../core/names.js";
import { panelIdOf, quoted, type Report, Unreadable } from "./input/reading.js";
import { textOf } from "./input/text.js";
import type { Intake } from "./intake.js";
import { type Panel, statusOf } from "./panels.js";
import { jsonPayload, type Parts } from "./parts.js";
import { Discovery, topicsOf } from "./readers/discovery.js";
import { attempt, Formats } from "./readers/formats.js";
import { DISCOVERY_TOPICS, readDiscovery } from "./readers/home-assistant.js";
import type { Telemetry } from "./readers/reader.js";
import { type Storage, scoped } from "./storage.js";

const MAX_TENTATIVE = 5000;
const MAX_UNAVAILABLE = 200;
const DISCOVERY_PATTERNS = DISCOVERY_TOPICS.map((topic) => topic.split("/"));

/** Listens to other makers' topics, and republishes what it reads there on `dash/<panel>/…`. */
export class Devices {
  private readonly formats: Formats;
  private readonly discovery: Discovery | undefined;
  private readonly listening = new Map<string, { users: number; stop(): void }>();
  /** Online or not, for devices that have shown nothing else so far. */
  private readonly tentative = new Map<string, boolean>();

  constructor(
    private readonly parts: Parts,
    private readonly intake: Intake,
    private readonly access: Access,
    traffic: Storage,
  ) {
    const { config } = parts.history;
    this.formats = new Formats(config);
    for (const topic of this.formats.topics) this.listen(topic, true);
    if (!config.readers.homeAssistant) return;
    for (const topic of DISCOVERY_TOPICS) this.listen(topic, true);
    this.discovery = new Discovery(traffic, (topic, wanted) => this.listen(topic, wanted));
  }

  forgetScope(scope: string): void {
    this.discovery?.forgetScope(scope);
  }

  private listen(pattern: string, wanted: boolean): void {
    const entry = this.listening.get(pattern) ?? { users: 0, stop: this.parts.core.listen(pattern, this.hear) };
    entry.users += wanted ? 1 : -1;
    this.listening.set(pattern, entry);
    if (entry.users > 0) return;
    entry.stop();
    this.listening.delete(pattern);
  }

  private readonly hear = (message: Message, { levels }: Name): void => {
    const { scope, topic, payload } = message;
    if (levels[0] === DASH_APP || scope === SYSTEM_SCOPE) return;
    const isDiscovery = this.discovery && DISCOVERY_PATTERNS.some((pattern) => levelsMatch(pattern, levels));
    // An empty payload only clears a retained message.
    if (payload.length === 0 && !isDiscovery) return;
    const findings = isDiscovery
      ? attempt("homeAssistant", () => this.discover(message, levels))
      : this.formats.read(this.telemetryOf(message, levels), this.discovery?.on(scope, topic) ?? []);
    const faults: string[] = [];
    for (const { source, report, fault } of findings) {
      if (fault) faults.push(fault);
      if (!report) continue;
      faults.push(...(report.faults?.slice(0, 1000) ?? []));
      const [failure] = attempt(source, () => this.apply(message, source, report, faults));
      if (failure?.fault) faults.push(failure.fault);
    }
    this.intake.complain(message, findings[0]?.source ?? "", faults);
  };

  private telemetryOf(message: Message, levels: readonly string[]): Telemetry {
    const { core, panels, history } = this.parts;
    const { scope, payload } = message;
    let text: string | undefined;
    return {
      levels,
      now: history.clock.now(),
      get text() {
        text ??= textOf(payload);
        return text;
      },
      notes: {
        get: (name) => panels.get(scope, panelIdOf(name))?.about.notes,
        set: (name, notes, source) => {
          const panel = this.intake.panel(scope, panelIdOf(name), source, []);
          if (!panel || !this.intake.mayStore(message)) return;
          if (panels.update(panel, { notes }) && message.qos > 0) core.gate.hurry();
        },
      },
    };
  }

  private discover(message: Message, levels: readonly string[]): undefined {
    if (!this.intake.mayStore(message)) return;
    const text = textOf(message.payload);
    const entities = text === "" ? [] : readDiscovery(levels, text);
    const sender = this.access.principal(message.from);
    for (const topic of entities.flatMap(topicsOf)) {
      if (topicFault(topic)) throw new Unreadable(`${quoted(topic)} is not one plain topic: map it under dash.rules`);
      // Otherwise a device could have a topic that it may not read charted on a panel that it may.
      const allows = (action: "publish" | "subscribe") => sender?.permissions.allows(action, topic.split("/"));
      if (sender && !sender.allScopes && !allows("publish") && !allows("subscribe")) {
        throw new Unreadable(`the device announces ${quoted(topic)}, which its token cannot use: add that permission`);
      }
    }
    if (this.discovery?.announce(message.scope, message.topic, entities) && message.qos > 0)
      this.parts.core.gate.hurry();
  }

  private apply(message: Message, source: string, report: Report, faults: string[]): undefined {
    const { core, panels } = this.parts;
    const { scope, qos, from } = message;
    const panelId = panelIdOf(report.panel);
    const key = scoped(scope, panelId, source);
    const readings = this.intake.usable(report.readings ?? [], faults);
    if (readings.length === 0 && report.online === undefined && !report.unavailable) return;
    if (report.tentative && panels.get(scope, panelId)?.about.source !== source) {
      if (this.tentative.size >= MAX_TENTATIVE) this.tentative.delete(this.tentative.keys().next().value ?? "");
      if (report.online !== undefined && key.length < 400) this.tentative.set(key, report.online);
      return;
    }
    const panel = this.intake.panel(scope, panelId, source, faults);
    const online = report.online ?? this.tentative.get(key);
    this.tentative.delete(key);
    if (panel && this.intake.mayStore(message)) this.updatePanel(message, panel, { ...report, readings, online });
    const points = this.intake.store(message, panel, readings, faults);
    const topic = dashTopic(panelId, "metrics");
    if (!core.hasAudience(scope, topic)) return;
    for (const point of points) {
      core.announce(new Message({ scope, topic, payload: jsonPayload(point), qos, from }), { live: qos === 0 });
    }
  }

  private updatePanel({ scope, qos, from }: Message, panel: Panel, report: Report): void {
    const { core, panels } = this.parts;
    const { about } = panel;
    const unavailable = new Map(about.unavailable);
    for (const { streamId } of report.readings ?? []) unavailable.delete(streamId);
    for (const [streamId, reason] of Object.entries(report.unavailable ?? {})) {
      if (unavailable.size < MAX_UNAVAILABLE) unavailable.set(streamId.slice(0, 200), { reason });
    }
    const name = report.name ?? about.name ?? (report.panel === panel.panelId ? undefined : report.panel);
    const online = report.online ?? about.online;
    const statusChanged = online !== about.online || unavailable.size !== (about.unavailable?.length ?? 0);
    if (!statusChanged && name === about.name) return;
    panels.update(panel, { name, online, unavailable: [...unavailable] });
    if (!statusChanged) return;
    const payload = jsonPayload(statusOf(panel));
    core.announce(new Message({ scope, topic: dashTopic(panel.panelId, "status"), payload, qos, retain: true, from }));
  }
}
