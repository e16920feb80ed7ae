import type { ComponentChildren } from "preact";
import { figure } from "../ui/format.js";
import { Dot, type Tone } from "../ui/index.js";

export function Figure({ text, unit }: { text: string; unit?: string | null }) {
  return (
    <p class="figure clip">
      {text}
      {unit && <span class="unit"> {unit}</span>}
    </p>
  );
}

interface GaugeProps {
  label: string;
  value: number;
  min: number;
  max: number;
  children: ComponentChildren;
}

const ARC = "M6 30a24 24 0 0 1 48 0";

export function Gauge({ label, value, min, max, children }: GaugeProps) {
  const share = max > min ? Math.min(1, Math.max(0, (value - min) / (max - min))) : 0;
  return (
    <div class="gauge">
      {children}
      <svg viewBox="0 0 60 35" role="img" aria-label={`${label} on a scale of ${figure(min)} to ${figure(max)}`}>
        <path d={ARC} />
        <path d={ARC} pathLength={1} stroke-dasharray={`${share} 2`} />
      </svg>
    </div>
  );
}

export function State({ tone, text }: { tone: Tone; text: string }) {
  return (
    <p class="figure state">
      <Dot tone={tone} />
      <span class="clip">{text}</span>
    </p>
  );
}

const MOST = { rows: 200, columns: 12 };

export function Grid({ label, titles, rows }: { label: string; titles: string[]; rows: string[][] }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <div class="grid-scroll" tabIndex={0}>
      <table class="grid" aria-label={label}>
        <thead>
          <tr>
            {titles.slice(0, MOST.columns).map((title, column) => (
              <th key={column}>{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, MOST.rows).map((cells, row) => (
            <tr key={row}>
              {cells.slice(0, MOST.columns).map((cell, column) => (
                <td key={column}>{cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > MOST.rows && <p class="quiet small">{`The first ${MOST.rows} of ${rows.length} rows.`}</p>}
    </div>
  );
}
