/** Removes what was registered. */
export type Off = () => void;

type Handler<Args extends unknown[]> = (...args: Args) => unknown;

/** Users' callbacks by name. One that throws or rejects is reported, and does not disturb the others. */
export class Handlers<Args extends unknown[], Name = string> {
  readonly #byName = new Map<Name, Set<Handler<Args>>>();

  constructor(private readonly report: (error: unknown) => void) {}

  get size(): number {
    return this.#byName.size;
  }

  has(name: Name): boolean {
    return this.#byName.has(name);
  }

  add(name: Name, handler: Handler<Args>): Off {
    if (typeof handler !== "function") throw new TypeError(`The handler of "${name}" must be a function.`);
    this.#byName.set(name, (this.#byName.get(name) ?? new Set()).add(handler));
    return () => this.remove(name, handler);
  }

  /** Without a handler, removes all of that name. */
  remove(name: Name, handler?: Handler<Args>): void {
    const handlers = this.#byName.get(name);
    if (handler) handlers?.delete(handler);
    if (!handler || handlers?.size === 0) this.#byName.delete(name);
  }

  /** Calls each handler at once, and resolves when all have finished. */
  async call(name: Name, ...args: Args): Promise<void> {
    const running = [...(this.#byName.get(name) ?? [])].map((handler) => this.guarded(handler, ...args));
    for (const each of running) await each;
  }

  async guarded(handler: Handler<Args>, ...args: Args): Promise<void> {
    try {
      await handler(...args);
    } catch (error) {
      this.report(error);
    }
  }
}
