import type { Filtering } from "./message.js";

export const DEFAULT_SCOPE = "default";
/** `$SYS` topics belong to no tenant. They have a scope of their own, which no slug can spell. */
export const SYSTEM_SCOPE = "$SYS";

/** A published topic, taken apart. */
export interface Name {
  scope: string;
  levels: readonly string[];
  /** `implied` only where the topic really has the shape for it. */
  filtering: Filtering;
}

export function nameOf(scope: string, topic: string, filtering: Filtering): Name {
  const levels = topic.split("/");
  const shaped = filtering === "named" || (levels.length === 4 && levels[2]?.[0] !== "_");
  return { scope, levels, filtering: shaped ? filtering : "none" };
}

/** A topic as an actor with `allScopes` spells it: the scope is its second level. */
export function acrossScopes(scope: string, levels: readonly string[]): readonly string[] {
  return scope === SYSTEM_SCOPE ? levels : levels.toSpliced(1, 0, scope);
}
