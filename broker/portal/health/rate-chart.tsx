import type { Health } from "../../../sdk/protocol/portal.js";
import { Chart } from "../charts/chart.js";
import { Trace } from "../charts/trace.js";
import { Figure } from "../panels/tiles.js";
import { figure } from "../ui/format.js";

const SHORTEST_MS = 60_000;
const MOST_ROWS = 360;

interface Props {
  title: string;
  unit: string;
  samples: Health["samples"];
  values: number[];
}

export function RateChart({ title, unit, samples: { timestamps, step }, values }: Props) {
  const trace = new Trace("", 0);
  for (const [index, time] of timestamps.entries()) trace.add(time, values[index] ?? 0, MOST_ROWS);
  const [from = 0, to = 0] = [timestamps[0], timestamps.at(-1)];
  return (
    <section class="card board" aria-label={title}>
      <header>
        <h3>{title}</h3>
      </header>
      <Figure text={trace.last ? figure(trace.last.value) : "–"} unit={unit} />
      {trace.last ? (
        <Chart
          label={title}
          unit={unit}
          traces={[trace]}
          span={() => ({ from: Math.min(from, to - SHORTEST_MS), to })}
          look={{ binary: false, min: 0, max: null, leastGap: 3 * step }}
        />
      ) : (
        <p class="chart blank">The first rate comes in a few seconds.</p>
      )}
    </section>
  );
}
