import { choice, duration, flag, only, setting } from "../spec/fields.js";
import { number, optional, panelName, text } from "../spec/parsers.js";
import { describe } from "../spec/spec.js";

const AGGREGATES = ["avg", "min", "max", "sum", "count"];

export const metricInSpec = describe({
  type: "nolag-metric-in",
  family: "Dash",
  paletteLabel: "metric in",
  icon: "thermometer-half",
  connection: "usual",
  fields: {
    panel: setting(optional(panelName), {
      label: "Panel",
      icon: "th-large",
      placeholder: "all panels",
      suggest: "panels",
      help: "Usually a device. Empty means all.",
    }),
    stream: setting(optional(text), {
      label: "Stream",
      icon: "line-chart",
      placeholder: "all streams",
      suggest: "streams",
      help: "Empty means all. Each stream of each panel has its own window and its own threshold.",
    }),
    aggregate: choice(
      {
        none: "the reading itself",
        avg: "rolling average",
        min: "rolling minimum",
        max: "rolling maximum",
        sum: "rolling sum",
        count: "rolling count",
      },
      { label: "Value", icon: "calculator", help: "What becomes the payload." },
    ),
    window: only(
      "aggregate",
      AGGREGATES,
      setting(duration, {
        label: "Over",
        icon: "clock-o",
        value: "5",
        types: ["min", "s", "h", "d", "env"],
        help: "How far back from the newest reading the window reaches. It holds 10,000 readings at most.",
      }),
    ),
    warm: only(
      "aggregate",
      AGGREGATES,
      flag(
        "Fill the window from history",
        true,
        "After a deploy, the window starts with up to an hour of stored readings.",
      ),
    ),
    send: choice(
      { always: "for every reading", above: "when it rises above", below: "when it falls below" },
      {
        label: "Send",
        icon: "paper-plane-o",
        help: "A threshold sends once, and not again until the value has been back.",
      },
    ),
    threshold: only(
      "send",
      ["above", "below"],
      setting(number, {
        label: "Threshold",
        icon: "arrows-v",
        types: ["num", "env"],
        help: "The first reading after a deploy counts as a crossing, if it is already beyond this.",
      }),
    ),
  },
  label(shown) {
    const what = [shown("panel"), shown("stream")].filter(Boolean).join(" / ");
    const limit = shown("threshold") && ` ${shown("send").includes("above") ? ">" : "<"} ${shown("threshold")}`;
    return what && what + limit;
  },
  summary: "Receives readings as they arrive, from the agent's sensors, other makers' devices and flows.",
  outputs: [
    {
      label: "reading",
      properties: [
        ["payload", "number", "The reading, or its rolling aggregate."],
        ["topic", "string", "The stream."],
        ["panel", "string", "The panel."],
        ["unit?", "string", "The reading's unit."],
        ["tags?", "object", "The reading's tags."],
        ["timestamp", "number", "When it was read, in epoch milliseconds."],
        ["aggregate?", "object", "With a window: `avg`, `min`, `max`, `sum`, `count`, and the `last` reading."],
      ],
    },
  ],
  details: [
    "History never comes out of this node, so a deploy does not act on old readings. A device that was offline may send old ones itself: `msg.timestamp` tells.",
    "The node follows up to 1,000 streams, and forgets the quietest for a new one.",
  ],
});
