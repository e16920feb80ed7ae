import type { Red } from "./red.js";

/** During a deploy some nodes are missing, and Node-RED drops what is sent to them without a word. */
export class Deploys {
  #running = true;
  readonly #watchers = new Set<(running: boolean) => void>();

  constructor(red: Red) {
    red.events.on("flows:stopping", () => this.#set(false));
    red.events.on("flows:starting", () => this.#set(false));
    red.events.on("flows:started", () => this.#set(true));
  }

  /** Calls `action` now, or as soon as every node is in place. Returns what cancels that. */
  whenRunning(action: () => void): () => void {
    const watcher = () => {
      this.#watchers.delete(watcher);
      action();
    };
    if (this.#running) action();
    else this.#watchers.add(watcher);
    return () => void this.#watchers.delete(watcher);
  }

  /** Keeps a listener on only while every node is in place, so that the hub holds on to what is due meanwhile. */
  whileRunning(listen: () => () => void): () => void {
    let off = this.#running ? listen() : undefined;
    const watcher = (running: boolean) => {
      off?.();
      off = running ? listen() : undefined;
    };
    this.#watchers.add(watcher);
    return () => {
      this.#watchers.delete(watcher);
      watcher(false);
    };
  }

  #set(running: boolean): void {
    if (running === this.#running) return;
    this.#running = running;
    for (const watcher of [...this.#watchers]) watcher(running);
  }
}

/** A deploy waits for every node, so none may wait long for a hub that does not answer. */
const CLOSE_MS = 1500;

export function closeInTime(work: Promise<unknown>, done: () => void): void {
  const timer = setTimeout(done, CLOSE_MS);
  const finish = () => {
    clearTimeout(timer);
    done();
  };
  work.then(finish, finish);
}
