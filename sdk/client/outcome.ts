import { asError } from "./errors.js";

export type AckCallback = (error: Error | null) => void;
export type Report = (error: Error) => void;

/** The two ends of a call that finishes later. */
export interface Settle<T> {
  resolve(value: T): void;
  reject(error: Error): void;
}

export const IGNORED: Settle<unknown> = { resolve() {}, reject() {} };

/** A promise that knows whether anyone waits for it. `await` goes through `then` for a subclass. */
class Outcome<T> extends Promise<T> {
  awaited = false;

  static override get [Symbol.species]() {
    return Promise;
  }

  // biome-ignore lint/suspicious/noThenProperty: this is a promise
  override then<A = T, B = never>(
    onValue?: ((value: T) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.awaited = true;
    return super.then(onValue, onError);
  }

  /** Hears the result without counting as a caller who waits. */
  overhear(onValue: (() => void) | undefined, onError: Report): Promise<void> {
    return super.then(onValue, onError);
  }
}

/**
 * Starts a call that may be awaited, given a callback, or left alone, as programs for NoLag do.
 * A failure that nobody waits for goes to `report`: it is neither lost nor an unhandled rejection.
 */
export function outcome<T>(report: Report, start: (settle: Settle<T>) => void, callback?: AckCallback): Promise<T> {
  const promise = new Outcome<T>((resolve, reject) => start({ resolve, reject }));
  const heard = promise.overhear(callback && (() => callback(null)), async (error) => {
    if (callback) return callback(error);
    // If the call failed at once, the caller's `await` has yet to reach `then`.
    await undefined;
    if (!promise.awaited) report(error);
  });
  if (callback) heard.catch((thrown) => report(asError(thrown)));
  return promise;
}
