interface Node<T> {
  value: T | undefined;
  children: Map<string, Node<T>> | undefined;
}

/** Values by topic level. It holds either patterns, to be found by a topic, or topics, to be found by a pattern. */
export class TopicTree<T> {
  private readonly root: Node<T> = { value: undefined, children: undefined };

  get empty(): boolean {
    return !this.root.children;
  }

  get(levels: readonly string[]): T | undefined {
    let node: Node<T> | undefined = this.root;
    for (const level of levels) node = node?.children?.get(level);
    return node?.value;
  }

  set(levels: readonly string[], value: T): void {
    let node = this.root;
    for (const level of levels) {
      node.children ??= new Map();
      let child = node.children.get(level);
      if (!child) {
        child = { value: undefined, children: undefined };
        node.children.set(level, child);
      }
      node = child;
    }
    node.value = value;
  }

  delete(levels: readonly string[]): void {
    prune(this.root, levels, 0);
  }

  values(): T[] {
    return [...(this.root.children?.keys() ?? [])].flatMap((first) => this.matchedBy([first, "#"]));
  }

  /** The values of the stored patterns that match a topic. */
  matching(topic: readonly string[]): T[] {
    const found: T[] = [];
    findPatterns(this.root, topic, 0, found);
    return found;
  }

  /** The values of the stored topics that a pattern matches. */
  matchedBy(pattern: readonly string[]): T[] {
    const found: T[] = [];
    findTopics(this.root, pattern, 0, found);
    return found;
  }
}

/** MQTT-4.7.2-1: a leading wildcard does not reach topics that start with $. */
function hidden(level: string | undefined, depth: number): boolean {
  return depth === 0 && level?.[0] === "$";
}

function findPatterns<T>(node: Node<T>, topic: readonly string[], depth: number, found: T[]): void {
  const level = topic[depth];
  if (level === undefined && node.value !== undefined) found.push(node.value);
  if (!node.children) return;
  const exact = level === undefined ? undefined : node.children.get(level);
  if (exact) findPatterns(exact, topic, depth + 1, found);
  if (hidden(level, depth)) return;
  const rest = node.children.get("#")?.value;
  if (rest !== undefined) found.push(rest);
  const any = level === undefined ? undefined : node.children.get("+");
  if (any) findPatterns(any, topic, depth + 1, found);
}

function findTopics<T>(node: Node<T>, pattern: readonly string[], depth: number, found: T[]): void {
  const level = pattern[depth] ?? (pattern.at(-1) === "#" ? "#" : undefined);
  if ((level === undefined || level === "#") && node.value !== undefined) found.push(node.value);
  if (level === undefined || !node.children) return;
  if (level === "+" || level === "#") {
    for (const [name, child] of node.children) if (!hidden(name, depth)) findTopics(child, pattern, depth + 1, found);
    return;
  }
  const exact = node.children.get(level);
  if (exact) findTopics(exact, pattern, depth + 1, found);
}

function prune<T>(node: Node<T>, levels: readonly string[], depth: number): void {
  const level = levels[depth];
  if (level === undefined) {
    node.value = undefined;
    return;
  }
  const child = node.children?.get(level);
  if (!child) return;
  prune(child, levels, depth + 1);
  if (child.value === undefined && !child.children) node.children?.delete(level);
  if (node.children?.size === 0) node.children = undefined;
}

/** Items filed under patterns, any number under each. */
export class PatternIndex<T> {
  private readonly tree = new TopicTree<Set<T>>();

  get empty(): boolean {
    return this.tree.empty;
  }

  add(pattern: readonly string[], item: T): void {
    const items = this.tree.get(pattern);
    if (items) items.add(item);
    else this.tree.set(pattern, new Set([item]));
  }

  delete(pattern: readonly string[], item: T): void {
    const items = this.tree.get(pattern);
    items?.delete(item);
    if (items?.size === 0) this.tree.delete(pattern);
  }

  /** Adds to `found` each item with a pattern that matches the topic. */
  find(topic: readonly string[], found: Set<T> = new Set()): Set<T> {
    for (const items of this.tree.matching(topic)) for (const item of items) found.add(item);
    return found;
  }
}
