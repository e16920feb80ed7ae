import type { MessageMeta, MetricPoint } from "../../sdk/index.js";
import { dashTopic } from "../../sdk/protocol/dash.js";
import { defineNode } from "../runtime/node.js";
import { amount } from "../runtime/status.js";
import { metricInSpec } from "./spec.js";
import { RollingWindow } from "./window.js";

const MOST_STREAMS = 1000;

interface Stream {
  window: RollingWindow | undefined;
  beyond: boolean;
}

export const metricInNode = defineNode(metricInSpec, (node) => {
  const { panel = "+", stream: wanted, aggregate, window: span, warm = false, send, threshold = 0 } = node.settings;
  /** Least recently heard first. */
  const streams = new Map<string, Stream>();

  function streamOf(key: string): Stream {
    const stream = streams.get(key) ?? { window: span ? new RollingWindow(span) : undefined, beyond: false };
    streams.delete(key);
    const [quietest = ""] = streams.set(key, stream).keys();
    if (streams.size > MOST_STREAMS) streams.delete(quietest);
    return stream;
  }

  function isDue(stream: Stream, value: number): boolean {
    const was = stream.beyond;
    stream.beyond = send === "above" ? value > threshold : send === "below" && value < threshold;
    return send === "always" || (stream.beyond && !was);
  }

  function receive(point: MetricPoint, { topic, isReplay }: MessageMeta): void {
    if (wanted !== undefined && point.streamId !== wanted) return;
    const from = topic.split("/")[1];
    const stream = streamOf(`${from}/${point.streamId}`);
    stream.window?.add(point);
    if (isReplay) return;
    const totals = stream.window?.aggregate();
    const payload = totals && aggregate !== "none" ? totals[aggregate] : point.value;
    const unit = aggregate === "count" ? undefined : point.unit;
    const due = isDue(stream, payload);
    node.status.show(
      `${wanted ? "" : `${point.streamId}: `}${amount(payload, unit)}`,
      stream.beyond ? "yellow" : "green",
    );
    if (!due) return;
    node.send({
      topic: point.streamId,
      payload,
      panel: from,
      timestamp: point.timestamp,
      ...(unit && { unit }),
      ...(point.tags && { tags: { ...point.tags } }),
      ...(totals && { aggregate: { ...totals, last: point.value } }),
    });
  }

  const subscription = node.connection.client.listen(dashTopic(panel, "metrics"), receive, { replay: warm });
  subscription.ready.catch((error) => node.fault(error));
  node.onClose(() => subscription.close());
});
