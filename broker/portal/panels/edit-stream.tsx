import type { StreamInfo, StreamPatch, StreamWidget } from "../../../sdk/protocol/dash-rest.js";
import { path, request } from "../hub/request.js";
import { go, scoped } from "../shell/route.js";
import { Check, Field, FormDialog, numberOrNull, useFields } from "../ui/index.js";
import { automaticWidget, WIDGET_NAMES } from "./readings.js";

export function streamAddress(panelId: string, streamId: string): string {
  return scoped(path`/v1/panels/${panelId}/streams/${streamId}`);
}

export function WidgetOptions({ stream }: { stream: StreamInfo }) {
  return (
    <>
      <option value="">{`Auto (${WIDGET_NAMES[automaticWidget(stream)].toLowerCase()})`}</option>
      {Object.entries(WIDGET_NAMES).map(([widget, name]) => (
        <option key={widget} value={widget}>
          {name}
        </option>
      ))}
    </>
  );
}

export function chosenWidget(value: string): StreamWidget | null {
  return Object.keys(WIDGET_NAMES).find((widget): widget is StreamWidget => widget === value) ?? null;
}

/** A name that was not touched is left out, so that it goes on following the device's own. */
export function renaming(typed: string, before: string): { name?: string | null } {
  return typed === before ? {} : { name: typed.trim() || null };
}

interface Props {
  panelId: string;
  stream: StreamInfo;
  onSaved(): Promise<void>;
  onClose(): void;
}

export function EditStream({ panelId, stream, onSaved, onClose }: Props) {
  const { values, text, flag } = useFields({
    name: stream.name,
    widget: `${stream.widget ?? ""}`,
    min: `${stream.min ?? ""}`,
    max: `${stream.max ?? ""}`,
    shown: !stream.hidden,
  });
  const address = streamAddress(panelId, stream.streamId);
  const save = () => {
    const [min, max] = [values.min, values.max].map(numberOrNull);
    const widget = chosenWidget(values.widget);
    const patch: StreamPatch = { ...renaming(values.name, stream.name), widget, min, max, hidden: !values.shown };
    return request("PATCH", address, patch).then(onSaved);
  };
  const removal = {
    what: stream.name,
    warning:
      "Its history and its alerts are deleted for good. If the device goes on sending it, it starts again empty.",
    run: () =>
      request("DELETE", address)
        .then(() => go(["panels", panelId]))
        .then(onSaved),
  };
  return (
    <FormDialog title="Edit stream" action="Save" onSubmit={save} onClose={onClose} removal={removal}>
      <Field label="Name" hint={`Leave it empty for the device's own. Its id stays ${stream.streamId}.`}>
        <input maxLength={100} {...text("name")} />
      </Field>
      <Field label="Show as">
        <select {...text("widget")}>
          <WidgetOptions stream={stream} />
        </select>
      </Field>
      <div class="fields">
        <Field label="Scale from">
          <input type="number" step="any" placeholder="Automatic" {...text("min")} />
        </Field>
        <Field label="Scale to">
          <input type="number" step="any" placeholder="Automatic" {...text("max")} />
        </Field>
      </div>
      <Check {...flag("shown")}>Show it on the panel</Check>
    </FormDialog>
  );
}
