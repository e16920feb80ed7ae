import { AsyncLocalStorage } from "node:async_hooks";
import type { Tags } from "../metrics/recorder.js";

/** Where in a script a sample is taken. */
export interface Scope {
  tags: Tags;
  /** How long after it was due the iteration began. Its first timer and its first request each count this in. */
  late: { timerMs: number; requestMs: number };
}

/** Following promises slows every one of them, so a scope is entered only where something depends on it. */
export const scopes = new AsyncLocalStorage<Scope | "plugin">();
