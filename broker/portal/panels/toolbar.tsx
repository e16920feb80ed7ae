import type { StreamInfo } from "../../../sdk/protocol/dash-rest.js";
import { Button, Segments } from "../ui/index.js";
import type { View } from "./feed.js";
import { RANGES } from "./ranges.js";

const OPTIONS = [["auto", "Auto"] as const, ...[...RANGES.keys()].map((name) => [name, name] as const)];
const MOST_FILTERS = 6;
const stretch = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });

interface Props {
  streams: readonly StreamInfo[];
  view: View;
  rangeText: string;
  onRange(text: string): void;
  onFilter(key: string, value: string | undefined): void;
}

export function Toolbar({ streams, view, rangeText, onRange, onFilter }: Props) {
  const { feed, range, filter, onZoom } = view;
  /** Moves each end by a share of the span. */
  const move = (start: number, end: number) => () => {
    const { from, to } = feed.span(range);
    onZoom?.({ from: from + (to - from) * start, to: to + (to - from) * end });
  };
  const past = "from" in range;
  const chosen = RANGES.has(rangeText) ? rangeText : "auto";
  return (
    <div class="toolbar">
      <Segments label="Time range" options={OPTIONS} value={past ? undefined : chosen} onChange={onRange} />
      <fieldset class="zoom" aria-label="Zoom">
        <Button kind="plain" icon="left" label="Earlier" onClick={move(-0.5, -0.5)} />
        <Button kind="plain" icon="minus" label="Zoom out" onClick={move(-0.5, 0.5)} />
        <Button kind="plain" icon="plus" label="Zoom in" onClick={past ? move(0.25, -0.25) : move(0.5, 0)} />
        <Button kind="plain" icon="right" label="Later" disabled={!past} onClick={move(0.5, 0.5)} />
      </fieldset>
      {tagChoices(streams).map(([key, values]) => (
        <select
          key={key}
          aria-label={`Filter by ${key}`}
          value={values.indexOf(filter.get(key) ?? "\0")}
          onChange={(event) => onFilter(key, values[Number(event.currentTarget.value)])}
        >
          <option value={-1}>{`${key}: all`}</option>
          {values.map((value, index) => (
            <option key={value} value={index}>{`${key}: ${value}`}</option>
          ))}
        </select>
      ))}
      {past && (
        <div class="row past">
          <span class="quiet small">{stretch.formatRange(range.from, range.to)}</span>
          <Button onClick={() => onRange("auto")}>Back to live</Button>
        </div>
      )}
    </div>
  );
}

function tagChoices(streams: readonly StreamInfo[]): [string, string[]][] {
  const all = new Map<string, string[]>();
  for (const [key, values] of streams.flatMap(({ tags }) => Object.entries(tags))) {
    all.set(key, [...new Set([...(all.get(key) ?? []), ...values])]);
  }
  return [...all].filter(([, values]) => values.length > 1).slice(0, MOST_FILTERS);
}
