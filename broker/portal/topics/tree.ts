import type { TopicEntry } from "../../../sdk/protocol/portal.js";

export interface TreeRow {
  /** The topic up to this level. */
  path: string;
  level: string;
  depth: number;
  /** How many topics lie under it. */
  below: number;
  open: boolean;
  entry: TopicEntry | undefined;
}

interface Branch {
  children: Map<string, Branch>;
  below: number;
  entry?: TopicEntry;
}

const order = new Intl.Collator(undefined, { numeric: true });

/** The rows that are in view, top to bottom. */
export function treeRows(entries: readonly TopicEntry[], isOpen: (path: string) => boolean): TreeRow[] {
  const root: Branch = { children: new Map(), below: 0 };
  for (const entry of entries) {
    let branch = root;
    for (const level of entry.topic.split("/")) {
      const child = branch.children.get(level) ?? { children: new Map(), below: 0 };
      branch.children.set(level, child);
      branch.below++;
      branch = child;
    }
    branch.entry = entry;
  }
  const rowsUnder = ({ children }: Branch, above: string[]): TreeRow[] =>
    [...children]
      .sort(([a], [b]) => order.compare(a, b))
      .flatMap(([level, branch]) => {
        const path = [...above, level].join("/");
        const open = branch.below > 0 && isOpen(path);
        const row = { path, level, open, depth: above.length, below: branch.below, entry: branch.entry };
        return open ? [row, ...rowsUnder(branch, [...above, level])] : [row];
      });
  return rowsUnder(root, []);
}
