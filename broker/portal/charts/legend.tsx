import { useMemo } from "preact/hooks";
import { useStore } from "../hub/store.js";
import { theme } from "../shell/theme.js";
import { figure, withUnit } from "../ui/format.js";
import { MOST_TRACES } from "./chart.js";
import { palette } from "./plot.js";
import type { Trace } from "./trace.js";

export function Legend({ traces, unit }: { traces: readonly Trace[]; unit: string | null }) {
  const colors = useMemo(() => palette(document.documentElement), [useStore(theme)]);
  return (
    <ul class="legend">
      {traces.slice(0, MOST_TRACES).map(({ name, last }, index) => (
        <li key={name}>
          <span class="swatch" style={{ background: colors[index] }} />
          <span class="clip">{name || "no tags"}</span>
          {last && <strong>{withUnit(figure(last.value), unit)}</strong>}
        </li>
      ))}
      {traces.length > MOST_TRACES && <li>More series are left out: choose a tag to see them.</li>}
    </ul>
  );
}
