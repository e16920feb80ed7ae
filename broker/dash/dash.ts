import { Readable } from "node:stream";
import { dashTopic } from "../../sdk/protocol/dash.js";
import type * as Rest from "../../sdk/protocol/dash-rest.js";
import { DEFAULT_SCOPE } from "../core/names.js";
import type { Alerts } from "./alerts/alerts.js";
import { DashError } from "./errors.js";
import { csvOf } from "./history/csv.js";
import type { Expiry } from "./history/expiry.js";
import { answer } from "./history/query.js";
import { parseQuery } from "./history/query-text.js";
import type { Stream } from "./history/series.js";
import type { Intake } from "./intake.js";
import { paced } from "./pace.js";
import type { Panel } from "./panels.js";
import { clearRetained, type Parts } from "./parts.js";
import type { UnreadableLog } from "./unreadable.js";
import { detailOf, summaryOf } from "./views.js";

/** What dash offers to REST and to other features. Its methods throw `DashError`. */
export class Dash {
  readonly alerts: Alerts;
  readonly unreadable: UnreadableLog;

  constructor(
    private readonly parts: Parts,
    private readonly intake: Intake,
    private readonly expiry: Expiry,
  ) {
    this.alerts = parts.alerts;
    this.unreadable = parts.unreadable;
  }

  /** Of every scope, if none is given. */
  panels(scope?: string): Rest.PanelSummary[] {
    const position = (panel: Panel) => this.parts.layouts.of(panel).position ?? Number.MAX_SAFE_INTEGER;
    const panels = this.parts.panels.list(scope).sort((a, b) => position(a) - position(b));
    return panels.map((panel) => summaryOf(this.parts, panel));
  }

  panel(scope: string, panelId: string): Rest.PanelDetail {
    return detailOf(this.parts, this.find(scope, panelId));
  }

  /** Those that are left out follow. */
  orderPanels({ panels }: Rest.PanelOrder): void {
    const ordered = new Map(
      panels.map(({ scope = DEFAULT_SCOPE, panelId }, index) => [this.find(scope, panelId), index]),
    );
    this.parts.layouts.together(() => {
      for (const panel of this.parts.panels.list()) this.parts.layouts.update(panel, { position: ordered.get(panel) });
    });
  }

  updatePanel(scope: string, panelId: string, changes: Rest.PanelPatch): Rest.PanelDetail {
    this.parts.layouts.update(this.find(scope, panelId), changes);
    return this.panel(scope, panelId);
  }

  updateStream(scope: string, panelId: string, streamId: string, changes: Rest.StreamPatch): Rest.StreamInfo {
    const { min, max } = { ...this.stream(scope, panelId, streamId), ...changes };
    if (min !== null && max !== null && min >= max)
      throw new DashError(400, `min (${min}) must be below max (${max}).`);
    this.parts.layouts.updateStream({ scope, panelId }, streamId, changes);
    return this.stream(scope, panelId, streamId);
  }

  stream(scope: string, panelId: string, streamId: string): Rest.StreamInfo {
    const stream = this.panel(scope, panelId).streams.find((each) => each.streamId === streamId);
    if (stream) return stream;
    throw new DashError(404, `The panel "${panelId}" has no stream "${streamId}". GET the panel to list its streams.`);
  }

  /** Resolves once it is gone from the disk too, as do the next two. */
  deletePanel(scope: string, panelId: string): Promise<void> {
    const panel = this.find(scope, panelId);
    this.deleteStreams(panel, () => true);
    this.parts.layouts.delete(panel);
    this.parts.panels.delete(panel);
    for (const kind of ["metrics", "widgets", "status"] as const)
      clearRetained(this.parts.core, scope, dashTopic(panelId, kind));
    return this.stored();
  }

  deleteStream(scope: string, panelId: string, streamId: string): Promise<void> {
    const panel = this.find(scope, panelId);
    this.stream(scope, panelId, streamId);
    this.deleteStreams(panel, (id) => id === streamId);
    this.parts.layouts.updateStream(panel, streamId);
    this.parts.panels.update(panel, { unavailable: panel.about.unavailable?.filter(([id]) => id !== streamId) });
    return this.stored();
  }

  deleteWidget(scope: string, panelId: string, widgetId: string): Promise<void> {
    if (this.parts.panels.deleteWidget(this.find(scope, panelId), widgetId)) return this.stored();
    throw new DashError(404, `The panel "${panelId}" has no widget "${widgetId}". GET the panel to list its widgets.`);
  }

  async streamHistory(
    scope: string,
    panelId: string,
    streamId: string,
    query: Rest.HistoryQuery,
  ): Promise<Rest.StreamHistory> {
    const { streams, parsed } = this.prepare(scope, panelId, streamId, query);
    const [found] = await paced(answer(this.parts.history, streams, parsed));
    return found ?? { streamId, unit: null, from: parsed.from, to: parsed.to, step: parsed.step ?? 0, series: [] };
  }

  panelHistory(scope: string, panelId: string, query: Rest.HistoryQuery): Promise<Rest.StreamHistory[]> {
    const { streams, parsed } = this.prepare(scope, panelId, undefined, query);
    return paced(answer(this.parts.history, streams, parsed));
  }

  /** Of the whole panel, if no stream is given. */
  csv(scope: string, panelId: string, streamId: string | undefined, query: Rest.HistoryQuery): Readable {
    const { streams, parsed } = this.prepare(scope, panelId, streamId, query);
    return Readable.from(csvOf(this.parts.history, streams, parsed), { objectMode: false });
  }

  usage(): Rest.HistoryUsage {
    const { chunks, catalog, config } = this.parts.history;
    const { maxBytes, maxSeries } = config;
    const counts = { ...this.intake.counts, unreadable: this.unreadable.total, evictedBytes: this.expiry.evictedBytes };
    return { bytes: chunks.bytes, maxBytes, series: catalog.series.size, maxSeries, ...counts };
  }

  /** A scope has been deleted, and its slug may go to another tenant. */
  forgetScope(scope: string): void {
    for (const { panelId } of this.parts.panels.list(scope)) void this.deletePanel(scope, panelId);
    this.alerts.forgetScope(scope);
    this.unreadable.clear(scope);
  }

  private prepare(scope: string, panelId: string, streamId: string | undefined, query: Rest.HistoryQuery) {
    const { history } = this.parts;
    const all = this.storedStreams(this.find(scope, panelId));
    const streams = all.filter((stream) => streamId === undefined || stream.streamId === streamId);
    if (streamId !== undefined && streams.length === 0) this.stream(scope, panelId, streamId);
    const newest = streams
      .flatMap((stream) => [...stream.series.values()])
      .reduce((time, series) => Math.max(time, series.lastTime), 0);
    return { streams, parsed: parseQuery(query, history.clock.now(), newest) };
  }

  private storedStreams({ scope, panelId }: Panel): Stream[] {
    return [...(this.parts.history.catalog.panel(scope, panelId)?.streams.values() ?? [])];
  }

  private deleteStreams(panel: Panel, chosen: (streamId: string) => boolean): void {
    for (const alert of this.alerts.list(panel.scope)) {
      if (alert.panelId === panel.panelId && chosen(alert.streamId)) this.alerts.delete(panel.scope, alert.alertId);
    }
    for (const stream of this.storedStreams(panel)) {
      if (chosen(stream.streamId)) for (const series of [...stream.series.values()]) this.parts.history.delete(series);
    }
  }

  private stored(): Promise<void> {
    const { gate } = this.parts.core;
    return gate.stored(gate.hurry());
  }

  private find(scope: string, panelId: string): Panel {
    const panel = this.parts.panels.get(scope, panelId);
    if (panel) return panel;
    throw new DashError(404, `There is no panel "${panelId}" in the scope "${scope}". GET /v1/panels lists them.`);
  }
}
