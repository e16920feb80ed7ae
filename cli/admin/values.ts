// Readers of flags and arguments.
import { InvalidArgumentError, Option } from "commander";
import { UserError } from "../../platform/errors.js";
import type { NoLagApi } from "../../sdk/api/api.js";
import type { AccessScope, App } from "../../sdk/protocol/rest.js";
import type { QoS } from "../../sdk/protocol/topics.js";

export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** `a,b` or the flag repeated. An empty value gives an empty list. */
export function commaList(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(",").map((part) => part.trim())].filter((part) => part !== "");
}

export function positive(text: string): number {
  if (Number(text) > 0 && Number(text) <= 2_000_000) return Number(text);
  throw new InvalidArgumentError("It must be a number above 0, and at most 2000000.");
}

export function jsonObject(text: string): Record<string, unknown> {
  try {
    const value = JSON.parse(text);
    if (typeof value === "object" && value !== null && !Array.isArray(value)) return value;
  } catch {
    // The same remedy serves both faults.
  }
  throw new InvalidArgumentError(`It must be a JSON object in quotes, such as '{"floor":2}'.`);
}

export function qosOption(): Option {
  return new Option("-q, --qos <level>", "0, 1 or 2").default(1).argParser((text): QoS => {
    if (/^[012]$/.test(text)) return Number(text) as QoS;
    throw new InvalidArgumentError("It must be 0, 1 or 2.");
  });
}

/** A name may be the argument or `--name`. */
export function nameFrom(argument: string | undefined, flag: string | undefined, kind: string): string {
  const name = argument ?? flag;
  if (name === undefined) throw new UserError(`Give the ${kind} a name, as in: nolag ${kind} create kitchen`);
  return name;
}

export function requireChange<Changes extends object>(changes: Changes): Changes {
  if (Object.values(changes).some((value) => value !== undefined)) return changes;
  throw new UserError("Nothing to change was given. Add --help to see the flags.");
}

/** The one item that has this id or slug, or else this name. `kind` is its command. */
export function pick<Item extends { name: string; slug?: string }>(
  kind: string,
  items: Item[],
  idOf: (item: Item) => string,
  wanted = "",
): Item {
  const exact = items.find((item) => idOf(item) === wanted || item.slug === wanted);
  const [first, ...others] = exact ? [exact] : items.filter(({ name }) => name === wanted);
  if (!first) throw new UserError(`There is no ${kind} "${wanted}". List them with: nolag ${kind} list`);
  if (others.length === 0) return first;
  throw new UserError(`Several are named "${wanted}". Give one id: ${[first, ...others].map(idOf).join(", ")}`);
}

/** One page holds as many apps as a hub can have. */
export async function listApps(api: NoLagApi): Promise<App[]> {
  return (await api.apps.list({ limit: 1000 })).data;
}

export async function findApp(api: NoLagApi, wanted: string | undefined): Promise<App> {
  return pick("app", await listApps(api), ({ appId }) => appId, wanted);
}

export async function findScope(api: NoLagApi, wanted: string | undefined): Promise<AccessScope> {
  return pick("scope", await api.scopes.list(), ({ accessScopeId }) => accessScopeId, wanted);
}
