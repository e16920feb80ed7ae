/** Removes what was registered. */
export type Off = () => void;

type Handler<Args extends unknown[]> = (...args: Args) => unknown;

const FINISHED: Promise<unknown> = Promise.resolve();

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
  call(name: Name, ...args: Args): Promise<unknown> {
    let all = FINISHED;
    for (const handler of [...(this.#byName.get(name) ?? [])]) {
      const running = this.guarded(handler, ...args);
      if (running !== FINISHED) all = all === FINISHED ? running : Promise.all([all, running]);
    }
    return all;
  }

  guarded(handler: Handler<Args>, ...args: Args): Promise<unknown> {
    try {
      const result = handler(...args);
      if (typeof result === "object" && result !== null) return Promise.resolve(result).catch(this.report);
    } catch (error) {
      this.report(error);
    }
    return FINISHED;
  }
}
