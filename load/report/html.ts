import type { Series } from "../metrics/series.js";
import { ExitCode, type Names, type Results } from "./results.js";
import { conclusions, figure, type Table, tablesOf } from "./summary.js";
import type { Timeline } from "./timeline.js";

/** `place` counts the timeline's points, so that a gap shows. */
type Line = { place: number; seconds: number; value: number }[];
type Chart = { unit: string; lines: Map<string, Line> };

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [520, 200, 56, 24, 10, 24];

const STYLE = `
:root{color-scheme:light dark;--a:#2a72d4;--b:#c77700;--c:#d23f57;--rule:#8884}
body{font:15px/1.45 system-ui,sans-serif;max-width:1120px;margin:2rem auto;padding:0 1rem}
h1{font-size:1.4rem;overflow-wrap:anywhere}h2{font-size:1rem;margin:0;overflow-wrap:anywhere}small{opacity:.7;font-weight:400}
.verdict{border-left:4px solid #2c9a5b;padding:.1rem 1rem;background:#8881}.failed{border-color:var(--c)}
.charts{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(100%,340px),1fr));gap:1.5rem;margin:2rem 0}
svg{width:100%}text{font-size:14px;fill:currentColor;opacity:.75}line{stroke:var(--rule)}rect{fill:#8882}
path{fill:none;stroke:currentColor;stroke-width:2;stroke-linejoin:round;stroke-linecap:round}
.l0{color:var(--a)}.l1{color:var(--b)}.l2{color:var(--c)}
.table{overflow-x:auto;margin:1.5rem 0}table{border-collapse:collapse;min-width:50%;font-variant-numeric:tabular-nums}
th,td{text-align:right;padding:.25rem .7rem;border-bottom:1px solid var(--rule)}tr>:first-child{text-align:left;padding-left:0}`;

/** One file with no script and no outside reference, so that it can be mailed or kept as a build's artefact. */
export function htmlReport(results: Results, names: Names, timeline: Timeline): string {
  const first = [names.latency, names.work, names.users, names.failed];
  const place = (name: string) => (first.includes(name) ? first.indexOf(name) : first.length);
  const charts = [...chartsOf(timeline)].sort(([a], [b]) => place(a) - place(b));
  const end = timeline.endMs / 1000 || 1;
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<title>${text(results.title)}</title><style>${STYLE}</style>
<h1>${text(results.title)}<br><small>${results.startedAt}</small></h1>
<div class="verdict${results.exitCode === ExitCode.passed ? "" : " failed"}">
${conclusions(results)
  .map((line) => `<p>${text(line)}</p>`)
  .join("")}</div>
<div class="charts">${charts.map(([name, chart]) => chartHtml(name, chart, results, end)).join("\n")}</div>
${tablesOf(results, names).map(tableHtml).join("\n")}
</html>\n`;
}

function chartsOf(timeline: Timeline): Map<string, Chart> {
  const charts = new Map<string, Chart>();
  const points = [...timeline.read()];
  const kinds = new Map(points.flatMap(({ tally }) => [...tally.series].map(([name, { kind }]) => [name, kind])));
  for (const [name, kind] of kinds) {
    for (const [place, { fromMs, toMs, tally }] of points.entries()) {
      // A counter that nothing added to is at zero, but a timer without samples has no value.
      const series = kind === "counter" ? tally.open(name, kind) : tally.series.get(name);
      if (!series) continue;
      const [unit, values] = plotted(series, (toMs - fromMs) / 1000 || 1);
      const chart: Chart = charts.get(name) ?? { unit, lines: new Map() };
      charts.set(name, chart);
      for (const [label, value] of Object.entries(values)) {
        chart.lines.set(label, [...(chart.lines.get(label) ?? []), { place, seconds: toMs / 1000, value }]);
      }
    }
  }
  return charts;
}

function plotted(series: Series, seconds: number): [unit: string, values: Record<string, number>] {
  if (series.kind === "counter") return ["a second", { "": series.sum / seconds }];
  if (series.kind === "rate") return ["%", { "": 100 * series.mean }];
  if (series.kind === "gauge") return ["", { "": series.last }];
  return ["", { median: series.percentile(50), p95: series.percentile(95), p99: series.percentile(99) }];
}

function chartHtml(
  name: string,
  { unit, lines }: Chart,
  { totalDurationMs, measuredMs }: Results,
  end: number,
): string {
  const values = [...lines.values()].flat().map(({ value }) => value);
  const [low, high] = [-roundedUp(-Math.min(0, ...values)), roundedUp(Math.max(0, ...values)) || 1];
  const x = (seconds: number) => Math.round(LEFT + ((WIDTH - LEFT - RIGHT) * seconds) / end);
  const y = (value: number) => Math.round(TOP + ((HEIGHT - TOP - BOTTOM) * (high - value)) / (high - low));
  const parts = [
    `<rect x="${LEFT}" y="${TOP}" width="${x((totalDurationMs - measuredMs) / 1000) - LEFT}" height="${y(low) - TOP}"/>`,
    ...[low, (low + high) / 2, high].map(
      (value) =>
        `<line x1="${LEFT}" x2="${x(end)}" y1="${y(value)}" y2="${y(value)}"/>` +
        `<text x="${LEFT - 6}" y="${y(value) + 4}" text-anchor="end">${figure(value + 0)}</text>`,
    ),
    ...[0, end / 2, end].map(
      (seconds) => `<text x="${x(seconds)}" y="${HEIGHT - 4}" text-anchor="middle">${clock(seconds)}</text>`,
    ),
    ...[...lines.values()].map((line, index) => {
      const steps = line.map(({ place, seconds, value }, at) => {
        const [joined, alone] = [line[at - 1]?.place === place - 1, line[at + 1]?.place !== place + 1];
        return `${joined ? "L" : "M"}${x(seconds)},${y(value)}${!joined && alone ? "m-2,0a2,2 0 1 0 0,-.1" : ""}`;
      });
      return `<path class="l${index}" d="${steps.join("")}"/>`;
    }),
  ];
  const legend = [...lines.keys()].map((label, index) => `<span class="l${index}">${label}</span>`).join(" ");
  return `<section><h2>${text(name)} <small>${unit} ${legend}</small></h2>
<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${text(name)} over time">${parts.join("")}</svg></section>`;
}

function roundedUp(value: number): number {
  if (value <= 0) return 0;
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 1.5, 2, 3, 4, 6, 8].find((step) => step * power >= value) ?? 10);
}

function clock(seconds: number): string {
  if (seconds < 120) return `${Number(seconds.toFixed(1))} s`;
  return seconds < 7200 ? `${Number((seconds / 60).toFixed(1))} min` : `${Number((seconds / 3600).toFixed(1))} h`;
}

function tableHtml(table: Table): string {
  const row = (cells: string[], tag: string) =>
    `<tr>${cells.map((cell) => `<${tag}>${text(cell)}</${tag}>`).join("")}</tr>`;
  return `<div class="table"><table>${table.map((cells, at) => row(cells, at === 0 ? "th" : "td")).join("")}</table></div>`;
}

function text(plain: string): string {
  return plain.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
