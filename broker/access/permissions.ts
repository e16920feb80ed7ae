import type { Permission } from "../../platform/config/permissions.js";
import { levelsMatch } from "../../sdk/protocol/topics.js";

type Levels = readonly string[];
export type Action = "publish" | "subscribe";

/** A level that no rule can spell, and so only wildcards match. */
const UNSPELLED = "\0";

/** An actor's rules. Without any list it may do everything, except read `$SYS`. Deny wins. */
export class Permissions {
  readonly unrestricted: boolean;
  private readonly allowed: Record<Action, Levels[]>;
  private readonly denied: Levels[];

  constructor(rules?: readonly Permission[]) {
    const having = (...kinds: Permission["access"][]): Levels[] =>
      (rules ?? []).filter(({ access }) => kinds.includes(access)).map(({ topic }) => topic.split("/"));
    this.unrestricted = rules === undefined;
    this.allowed = { publish: having("publish", "pubSub"), subscribe: having("subscribe", "pubSub") };
    this.denied = having("deny");
  }

  allows(action: Action, topic: Levels): boolean {
    if (this.unrestricted) return topic[0] !== "$SYS";
    return matchesAny(this.allowed[action], topic) && !matchesAny(this.denied, topic);
  }

  /** Whether a pattern matches any topic that may be read, or published to. */
  allowsAny(pattern: Levels, action: Action = "subscribe"): boolean {
    if (this.unrestricted) return pattern[0] !== "$SYS";
    const depth = Math.max(0, ...this.denied.map((rule) => rule.length)) + 1;
    return this.allowed[action].some((rule) => {
      const common = intersection(rule, pattern);
      return common !== undefined && examples(common, depth).some((topic) => !matchesAny(this.denied, topic));
    });
  }
}

function matchesAny(patterns: readonly Levels[], topic: Levels): boolean {
  for (const pattern of patterns) if (levelsMatch(pattern, topic)) return true;
  return false;
}

/** The pattern for the topics that two patterns both match, if there are any. */
export function intersection(a: Levels, b: Levels): Levels | undefined {
  if (a[0] !== b[0] && (a[0]?.[0] === "$" || b[0]?.[0] === "$")) return undefined;
  const common: string[] = [];
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const [x, y] = [a[index], b[index]];
    if (x === "#") return [...common, ...b.slice(index)];
    if (y === "#") return [...common, ...a.slice(index)];
    if (x === undefined || y === undefined || (x !== y && x !== "+" && y !== "+")) return undefined;
    common.push(x === "+" ? y : x);
  }
  return common;
}

/** The topics of a pattern that are hardest to deny: if rules up to `depth` levels deny these, they deny all. */
function examples(pattern: Levels, depth: number): Levels[] {
  const stem = pattern.filter((level) => level !== "#").map((level) => (level === "+" ? UNSPELLED : level));
  if (pattern.at(-1) !== "#") return [stem];
  const lengths = Array.from({ length: depth + 1 }, (_, extra) => extra);
  return lengths.map((extra) => [...stem, ...Array<string>(extra).fill(UNSPELLED)]).filter((topic) => topic.length > 0);
}
