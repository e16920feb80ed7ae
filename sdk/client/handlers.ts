import { asError } from "./errors.js";
import type { Report } from "./outcome.js";

/** Any function: what it is called with depends on the name that it was added under. */
export type Handler = (...args: never[]) => unknown;

/** Calls a user's function so that its failure harms nothing else. Adds to `work` if it has not finished. */
export function callSafely(handler: Handler, args: unknown[], report: Report, work?: Promise<unknown>[]): void {
  try {
    const result: unknown = Reflect.apply(handler, undefined, args);
    if (typeof result !== "object" || result === null || !("then" in result)) return;
    const finished = Promise.resolve(result).catch((thrown) => report(asError(thrown)));
    work?.push(finished);
  } catch (thrown) {
    report(asError(thrown));
  }
}

/** Users' functions by name. A list is replaced and never changed, so a handler may add and remove others. */
export class Handlers {
  readonly #byName = new Map<string, readonly Handler[]>();
  readonly #report: Report;

  constructor(report: Report) {
    this.#report = report;
  }

  get empty(): boolean {
    return this.#byName.size === 0;
  }

  has(name: string): boolean {
    return this.#byName.has(name);
  }

  names(): Iterable<string> {
    return this.#byName.keys();
  }

  add(name: string, handler: Handler): void {
    if (typeof handler !== "function") throw new TypeError(`The handler for "${name}" must be a function`);
    const present = this.#byName.get(name) ?? [];
    if (!present.includes(handler)) this.#byName.set(name, [...present, handler]);
  }

  /** Without `handler`, removes all of that name. */
  remove(name: string, handler?: Handler): void {
    const rest = handler ? this.#byName.get(name)?.filter((other) => other !== handler) : undefined;
    if (rest?.length) this.#byName.set(name, rest);
    else this.#byName.delete(name);
  }

  call(name: string, args: unknown[], work?: Promise<unknown>[]): void {
    for (const handler of this.#byName.get(name) ?? []) callSafely(handler, args, this.#report, work);
  }
}
