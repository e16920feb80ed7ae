import { useState } from "preact/hooks";
import type { TopicEntry } from "../../../sdk/protocol/portal.js";
import { plural } from "../ui/format.js";
import { Badge, Icon } from "../ui/index.js";
import { type TreeRow, treeRows } from "./tree.js";

/** A tree of up to this many topics starts open. */
const SMALL = 40;
const MOST_ROWS = 400;

interface Props {
  entries: TopicEntry[];
  chosen: string | undefined;
  onChoose(topic: string): void;
}

export function TreeView({ entries, chosen, onChoose }: Props) {
  const [toggled, setToggled] = useState(new Map<string, boolean>());
  const [focused, setFocused] = useState<string>();
  // A tree that has opened does not fold up under the reader when more topics come.
  const [startedSmall, setStartedSmall] = useState(false);
  if (!startedSmall && entries.length <= SMALL) setStartedSmall(true);
  const all = treeRows(entries, (path) => toggled.get(path) ?? startedSmall);
  const rows = all.slice(0, MOST_ROWS);
  const stop = rows.find(({ path }) => path === focused) ?? rows[0];
  const toggle = ({ path, open }: TreeRow) => setToggled(new Map(toggled).set(path, !open));

  const onKeyDown = (event: KeyboardEvent & { currentTarget: HTMLElement }, row: TreeRow, index: number) => {
    const parent = rows.findLastIndex(({ depth }, other) => other < index && depth < row.depth);
    const moves = {
      ArrowDown: index + 1,
      ArrowUp: index - 1,
      Home: 0,
      End: rows.length - 1,
      ArrowLeft: parent,
      ArrowRight: index + 1,
    };
    const target = new Map(Object.entries(moves)).get(event.key);
    if (target === undefined) return;
    event.preventDefault();
    if (row.below > 0 && event.key === (row.open ? "ArrowLeft" : "ArrowRight")) return toggle(row);
    event.currentTarget.parentElement?.querySelectorAll("button")[target]?.focus();
  };
  const press = (row: TreeRow) => {
    if (row.below > 0 && (!row.entry || row.path === chosen || !row.open)) toggle(row);
    if (row.entry) onChoose(row.path);
  };
  if (rows.length === 0) return <p class="quiet">No topic matches. Try a part of its name.</p>;
  return (
    <>
      <div class="tree" role="tree" aria-label="Topics">
        {rows.map((row, index) => (
          <button
            key={row.path}
            type="button"
            role="treeitem"
            aria-level={row.depth + 1}
            aria-expanded={row.below > 0 ? row.open : undefined}
            aria-selected={row.path === chosen}
            tabIndex={row === stop ? 0 : -1}
            style={{ paddingLeft: `${Math.min(row.depth, 10) + 0.25}rem` }}
            onFocus={() => setFocused(row.path)}
            onKeyDown={(event) => onKeyDown(event, row, index)}
            onClick={() => press(row)}
          >
            <RowContent row={row} />
          </button>
        ))}
      </div>
      {all.length > MOST_ROWS && <p class="quiet small">More rows follow. Close a branch, or search.</p>}
    </>
  );
}

function RowContent({ row: { level, below, open, entry } }: { row: TreeRow }) {
  return (
    <>
      <span class="twist">{below > 0 && <Icon name={open ? "down" : "right"} size={14} />}</span>
      <span class="level clip">{level || "(empty)"}</span>
      {below > 0 && !open && <span class="quiet small clip">{plural(below, "topic")}</span>}
      {entry && (
        <span key={entry.count} class={`value mono clip ${entry.count > 0 ? "fresh" : ""}`}>
          {entry.preview}
        </span>
      )}
      {entry?.retained && <Badge>retained</Badge>}
    </>
  );
}
