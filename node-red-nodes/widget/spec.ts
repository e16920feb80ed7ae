import { panel } from "../spec/dash.js";
import { input, payload } from "../spec/fields.js";
import { optional, text } from "../spec/parsers.js";
import { describe } from "../spec/spec.js";

export const widgetSpec = describe({
  type: "nolag-widget",
  family: "Dash",
  paletteLabel: "widget",
  icon: "tachometer",
  connection: "usual",
  fields: {
    panel,
    widget: input(text, {
      label: "Widget",
      icon: "square-o",
      placeholder: "such as vent",
      suggest: "widgets",
      help: "Its id within the panel. Each message replaces what that widget shows.",
    }),
    kind: input(text, {
      label: "Type",
      icon: "tachometer",
      value: "text",
      suggest: "widgetTypes",
      help: "`text`, `kpi`, `gauge`, `status` or `table`, or a type that a viewer of your own knows.",
    }),
    data: payload("Data", "What it shows."),
    title: input(optional(text), {
      label: "Title",
      icon: "font",
      placeholder: "the widget's id",
      help: "Its heading.",
    }),
  },
  label: (shown) => shown("widget") && `show ${shown("widget")}`,
  summary: "Shows a card on a panel of the portal: a text, a figure, a gauge, a status or a table.",
  input: [
    ["payload", "any", 'A text or a number, or an object such as `{"value": 72, "unit": "%", "min": 0, "max": 100}`.'],
  ],
  outputs: [],
  details: [
    "The hub keeps each widget's latest state, also through a restart. For a value with a history, use **metric out**.",
  ],
});
