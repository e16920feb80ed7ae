import { useState } from "preact/hooks";
import type { PanelDetail, StreamInfo } from "../../../sdk/protocol/dash-rest.js";
import { path, request } from "../hub/request.js";
import { go, scoped } from "../shell/route.js";
import { attempt, Button, Check, Field, FormDialog } from "../ui/index.js";
import { chosenWidget, renaming, streamAddress, WidgetOptions } from "./edit-stream.js";
import { Reorder } from "./reorder.js";
import { widgetName } from "./widget-card.js";

interface Props {
  panel: PanelDetail;
  onSaved(): Promise<void>;
  onClose(): void;
}

export function EditPanel({ panel, onSaved, onClose }: Props) {
  const [before] = useState(panel);
  const [name, setName] = useState(panel.name);
  const [streams, setStreams] = useState(panel.streams);
  const base = path`/v1/panels/${panel.panelId}`;
  const change = (stream: StreamInfo, changes: Partial<StreamInfo>) =>
    setStreams(streams.map((each) => (each === stream ? { ...each, ...changes } : each)));
  const removeWidget = (id: string) =>
    attempt(() => request("DELETE", scoped(base + path`/widgets/${id}`)).then(onSaved));
  const removal = {
    what: panel.name,
    warning:
      "Its history and its alerts are deleted for good. If the device goes on sending, the panel starts again empty.",
    run: () => request("DELETE", scoped(base)).then(() => go(["panels"])),
  };
  const onSubmit = () => save(before, name, streams).then(onSaved);
  return (
    <FormDialog wide title="Edit panel" action="Save" {...{ onSubmit, onClose, removal }}>
      <Field label="Name" hint={`Leave a name empty for the device's own. The panel's id stays ${panel.panelId}.`}>
        <input maxLength={100} value={name} onInput={(event) => setName(event.currentTarget.value)} />
      </Field>
      <Reorder items={streams} onChange={setStreams} keyOf={({ streamId }) => streamId} nameOf={({ name }) => name}>
        {(stream) => <StreamRow stream={stream} onChange={(changes) => change(stream, changes)} />}
      </Reorder>
      {panel.widgets.length > 0 && (
        <ul class="list reorder" aria-label="Published widgets">
          {panel.widgets.map((widget) => (
            <li key={widget.widgetId}>
              <span class="clip grow">{widgetName(widget)}</span>
              <Button
                kind="plain"
                icon="trash"
                label={`Remove ${widgetName(widget)}`}
                onClick={() => removeWidget(widget.widgetId)}
              />
            </li>
          ))}
        </ul>
      )}
    </FormDialog>
  );
}

function StreamRow({ stream, onChange }: { stream: StreamInfo; onChange(changes: Partial<StreamInfo>): void }) {
  const { streamId } = stream;
  return (
    <div class="stream-row">
      <Check checked={!stream.hidden} onChange={(shown) => onChange({ hidden: !shown })}>
        <span class="unseen">Show {streamId}</span>
      </Check>
      <input
        aria-label={`Name of ${streamId}`}
        placeholder={streamId}
        maxLength={100}
        value={stream.name}
        onInput={(event) => onChange({ name: event.currentTarget.value })}
      />
      <select
        aria-label={`Widget for ${streamId}`}
        value={stream.widget ?? ""}
        onChange={(event) => onChange({ widget: chosenWidget(event.currentTarget.value) })}
      >
        <WidgetOptions stream={stream} />
      </select>
    </div>
  );
}

async function save(before: PanelDetail, name: string, streams: StreamInfo[]): Promise<void> {
  const order = streams.map(({ streamId }) => streamId);
  await request("PATCH", scoped(path`/v1/panels/${before.panelId}`), { ...renaming(name, before.name), order });
  for (const stream of streams) {
    const earlier = before.streams.find(({ streamId }) => streamId === stream.streamId);
    if (!earlier || earlier === stream) continue;
    const patch = { ...renaming(stream.name, earlier.name), widget: stream.widget, hidden: stream.hidden };
    await request("PATCH", streamAddress(before.panelId, stream.streamId), patch);
  }
}
