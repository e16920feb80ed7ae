import type { WidgetUpdate } from "../../../sdk/protocol/dash.js";
import { figure } from "../ui/format.js";
import { Ago } from "../ui/index.js";
import { isTile } from "./stream-card.js";
import { Figure, Gauge, Grid, State } from "./tiles.js";
import { fieldsOf, numberOf, tableOf, textOf, toneOf } from "./widget-data.js";

const TRENDS = new Map(Object.entries({ up: "↑ Rising", down: "↓ Falling", flat: "→ Steady" }));

export function widgetName({ label, data, widgetId }: WidgetUpdate): string {
  return label || textOf(fieldsOf(data).label) || widgetId;
}

/** A widget that a device published, as against one that the portal makes of a stream. */
export function WidgetCard({ widget }: { widget: WidgetUpdate }) {
  const name = widgetName(widget);
  const { trend, message } = fieldsOf(widget.data);
  const note = TRENDS.get(textOf(trend)) ?? textOf(trend ?? message);
  return (
    <section class={`card ${isTile(widget.type) ? "tile" : "board"}`} aria-label={name} data-widget={widget.type}>
      <header>
        <h3 class="clip" title={name}>
          {name}
        </h3>
      </header>
      <Body name={name} widget={widget} />
      <p class="quiet small reason">
        {note && `${note} · `}
        <Ago time={widget.timestamp} />
      </p>
    </section>
  );
}

function Body({ name, widget: { type, data } }: { name: string; widget: WidgetUpdate }) {
  const fields = fieldsOf(data);
  const value = numberOf(fields.value);
  const shown = <Figure text={value === undefined ? textOf(fields.value) : figure(value)} unit={textOf(fields.unit)} />;
  const state = textOf(fields.status ?? fields.state ?? fields.value);
  if (type === "gauge" && value !== undefined) {
    return (
      <Gauge label={name} value={value} min={numberOf(fields.min) ?? 0} max={numberOf(fields.max) ?? 100}>
        {shown}
      </Gauge>
    );
  }
  if ((type === "kpi" || type === "gauge") && fields.value !== undefined) return shown;
  if (type === "status" && state) return <State tone={toneOf(state)} text={state} />;
  if (type === "table") return <Grid label={name} {...tableOf(data)} />;
  if (type === "text") return <p class="text">{textOf(fields.text ?? fields.value ?? data)}</p>;
  return <pre class="text">{textOf(data, 2)}</pre>;
}
