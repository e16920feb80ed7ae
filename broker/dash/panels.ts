import type { PanelStatus, WidgetUpdate } from "../../sdk/protocol/dash.js";
import { Unreadable } from "./input/reading.js";
import { Records, type Storage, scoped } from "./storage.js";

/** What its device has said about a panel. Stored as JSON. */
interface About {
  source: string;
  name?: string;
  online?: boolean;
  /** The streams that are not available, as entries. */
  unavailable?: [string, { reason?: string; label?: string }][];
  /** Its reader's notes. */
  notes?: string[];
}

export interface Panel {
  scope: string;
  panelId: string;
  about: About;
  widgets: Map<string, { update: WidgetUpdate; bytes: number }>;
}

const MAX_WIDGETS = 200;
const MAX_WIDGET_BYTES = 256 * 1024;
const ALL_WIDGETS_BYTES = 16 * 1024 * 1024;

/** The panels that exist, with their status and the latest state of their widgets. */
export class Panels {
  private readonly panels = new Map<string, Panel>();
  private readonly aboutRecords: Records<About>;
  private readonly widgetRecords: Records<{ panelId: string; update: WidgetUpdate }>;
  private widgetBytes = 0;

  constructor(
    storage: Storage,
    private readonly maxPanels: number,
  ) {
    this.aboutRecords = new Records(storage, "panel");
    this.widgetRecords = new Records(storage, "widget");
    for (const { scope, key: panelId, value: about } of this.aboutRecords.load()) {
      this.panels.set(scoped(scope, panelId), { scope, panelId, about, widgets: new Map() });
    }
    for (const { scope, value } of this.widgetRecords.load()) {
      const bytes = JSON.stringify(value.update).length;
      this.get(scope, value.panelId)?.widgets.set(value.update.widgetId, { update: value.update, bytes });
      this.widgetBytes += bytes;
    }
  }

  get(scope: string, panelId: string): Panel | undefined {
    return this.panels.get(scoped(scope, panelId));
  }

  list(scope?: string): Panel[] {
    return [...this.panels.values()].filter((panel) => scope === undefined || panel.scope === scope);
  }

  /** The panel, made if need be; undefined if there is no room for another. */
  ensure(scope: string, panelId: string, source: string): Panel | undefined {
    const known = this.get(scope, panelId);
    if (known || this.panels.size >= this.maxPanels) return known;
    const panel = { scope, panelId, about: { source }, widgets: new Map() };
    this.panels.set(scoped(scope, panelId), panel);
    this.aboutRecords.save(scope, panelId, panel.about);
    return panel;
  }

  /** Returns whether anything changed; only then is anything written. */
  update(panel: Panel, changes: Partial<About>): boolean {
    const about = { ...panel.about, ...changes };
    if (JSON.stringify(about) === JSON.stringify(panel.about)) return false;
    panel.about = about;
    this.aboutRecords.save(panel.scope, panel.panelId, about);
    return true;
  }

  /** `bytes` is the length of its JSON. */
  setWidget(panel: Panel, update: WidgetUpdate, bytes: number): void {
    const { scope, panelId, widgets } = panel;
    const known = widgets.get(update.widgetId);
    const growth = bytes - (known?.bytes ?? 0);
    if (bytes > MAX_WIDGET_BYTES) throw new Unreadable("a widget's state is over 256 KB: send less data");
    if ((!known && widgets.size >= MAX_WIDGETS) || this.widgetBytes + growth > ALL_WIDGETS_BYTES) {
      throw new Unreadable(`a panel holds ${MAX_WIDGETS} widgets, and the hub 16 MB of them: delete some`);
    }
    widgets.set(update.widgetId, { update, bytes });
    this.widgetBytes += growth;
    this.widgetRecords.save(scope, `${panelId}/${update.widgetId}`, { panelId, update });
  }

  deleteWidget({ scope, panelId, widgets }: Panel, widgetId: string): boolean {
    this.widgetBytes -= widgets.get(widgetId)?.bytes ?? 0;
    this.widgetRecords.remove(scope, `${panelId}/${widgetId}`);
    return widgets.delete(widgetId);
  }

  delete(panel: Panel): void {
    for (const widgetId of panel.widgets.keys()) this.deleteWidget(panel, widgetId);
    this.aboutRecords.remove(panel.scope, panel.panelId);
    this.panels.delete(scoped(panel.scope, panel.panelId));
  }
}

/** The message on a panel's `status` topic. A device that has never said is taken to be online. */
export function statusOf({ about }: Panel): PanelStatus {
  const streams = about.unavailable?.map(([streamId, why]) => [streamId, { available: false, ...why }]);
  return { online: about.online ?? true, ...(streams?.length && { streams: Object.fromEntries(streams) }) };
}
