/**
 * A priority queue from which any item can be taken in O(log n). Each item keeps its own position in the field
 * `slot`, which is -1 while it is outside, so it can be in several heaps that use different fields.
 */
export class Heap<Slot extends string, Item extends Record<Slot, number>> {
  readonly #items: Item[] = [];

  constructor(
    private readonly slot: Slot,
    private readonly precedes: (a: Item, b: Item) => boolean,
  ) {}

  get size(): number {
    return this.#items.length;
  }

  get first(): Item | undefined {
    return this.#items[0];
  }

  /** In no particular order. */
  all(): Item[] {
    return [...this.#items];
  }

  add(item: Item): void {
    this.#settle(item, this.#items.push(item) - 1);
  }

  remove(item: Item): void {
    const index = item[this.slot];
    if (index < 0 || this.#items[index] !== item) return;
    const last = this.#items.pop();
    if (last && last !== item) this.#settle(last, index);
    this.#mark(item, -1);
  }

  #settle(item: Item, from: number): void {
    let index = from;
    for (;;) {
      const next = this.#displaced(item, index);
      const other = this.#items[next];
      if (!other) break;
      this.#place(other, index);
      index = next;
    }
    this.#place(item, index);
  }

  /** The position of the parent or child that belongs at `index` rather than `item`, or -1. */
  #displaced(item: Item, index: number): number {
    const parent = index > 0 ? this.#items[(index - 1) >> 1] : undefined;
    if (parent && this.precedes(item, parent)) return (index - 1) >> 1;
    const left = this.#items[2 * index + 1];
    const right = this.#items[2 * index + 2];
    if (!left) return -1;
    if (right && this.precedes(right, left)) return this.precedes(right, item) ? 2 * index + 2 : -1;
    return this.precedes(left, item) ? 2 * index + 1 : -1;
  }

  #place(item: Item, index: number): void {
    this.#items[index] = item;
    this.#mark(item, index);
  }

  #mark(item: Record<Slot, number>, index: number): void {
    item[this.slot] = index;
  }
}
