import type { PanelDetail, StreamInfo } from "../../../sdk/protocol/dash-rest.js";
import type { Span } from "../charts/plot.js";
import { path } from "../hub/request.js";
import { scoped } from "../shell/route.js";
import { moment } from "../ui/format.js";
import { Button, Dialog, Field, useFields } from "../ui/index.js";

interface Props {
  panel: PanelDetail;
  stream: StreamInfo | undefined;
  span: Span;
  tag: string[];
  onClose(): void;
}

const WEEK_MS = 7 * 86_400_000;

export function Export({ panel, stream, span: { from, to }, tag, onClose }: Props) {
  const { values, text } = useFields({ resolution: to - from > WEEK_MS ? "hour" : "raw" });
  const base = path`/v1/panels/${panel.panelId}` + (stream ? path`/streams/${stream.streamId}` : "");
  return (
    <Dialog title="Export as CSV" onClose={onClose}>
      <div class="stack">
        <dl class="facts">
          <dt>Streams</dt>
          <dd>{stream ? stream.name : `All of ${panel.name}`}</dd>
          <dt>From</dt>
          <dd>{moment(from)}</dd>
          <dt>To</dt>
          <dd>{moment(to)}</dd>
          {tag.length > 0 && <dt>Only with tags</dt>}
          {tag.length > 0 && <dd>{tag.join(", ")}</dd>}
        </dl>
        <Field label="Detail" hint="Single points are kept for a shorter time than minutes, and minutes than hours.">
          <select {...text("resolution")}>
            <option value="raw">Every point</option>
            <option value="minute">One row a minute</option>
            <option value="hour">One row an hour</option>
          </select>
        </Field>
        <footer>
          <Button onClick={onClose}>Cancel</Button>
          <Button
            kind="primary"
            icon="download"
            download
            href={scoped(`${base}/history`, { from, to, tag, ...values, format: "csv" })}
            onClick={() => setTimeout(onClose)}
          >
            Download
          </Button>
        </footer>
      </div>
    </Dialog>
  );
}
