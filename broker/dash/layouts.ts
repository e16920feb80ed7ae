import type { StreamPatch } from "../../sdk/protocol/dash-rest.js";
import { Records, type Storage, scoped } from "./storage.js";

/** What the user chose for a panel. Stored as JSON. */
export interface Layout {
  name?: string | null;
  position?: number;
  order?: string[];
  /** As entries, since a stream may be called `__proto__`. */
  streams?: [string, StreamPatch][];
}

interface PanelName {
  scope: string;
  panelId: string;
}

/** The user's names, order and choices of widget. */
export class Layouts {
  private readonly layouts = new Map<string, Layout>();
  private readonly records: Records<Layout>;

  constructor(private readonly settings: Storage) {
    this.records = new Records(settings, "layout");
    for (const { scope, key, value } of this.records.load()) this.layouts.set(scoped(scope, key), value);
  }

  of({ scope, panelId }: PanelName): Layout {
    return this.layouts.get(scoped(scope, panelId)) ?? {};
  }

  update(panel: PanelName, changes: Layout): void {
    const layout = { ...this.of(panel), ...changes };
    if (JSON.stringify(layout) === JSON.stringify(this.of(panel))) return;
    this.records.save(panel.scope, panel.panelId, layout);
    this.layouts.set(scoped(panel.scope, panel.panelId), layout);
  }

  /** Commits several updates with one write to the card. */
  together(updates: () => void): void {
    this.settings.db.transaction(updates)();
  }

  /** Without `changes`, forgets the stream. */
  updateStream(panel: PanelName, streamId: string, changes?: StreamPatch): void {
    const streams = new Map(this.of(panel).streams);
    if (changes) streams.set(streamId, { ...streams.get(streamId), ...changes });
    else streams.delete(streamId);
    this.update(panel, { streams: [...streams] });
  }

  delete({ scope, panelId }: PanelName): void {
    if (this.layouts.delete(scoped(scope, panelId))) this.records.remove(scope, panelId);
  }
}
