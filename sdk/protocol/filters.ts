/** One value, or an AND group of values. */
export type Filter = string | readonly string[];

export const MAX_FILTERS = 100;

/** Why a value cannot be the filter of a publish or a subscription, or undefined if it can. */
export function filterFault(filter: unknown): string | undefined {
  const members: unknown[] = Array.isArray(filter) ? filter : [filter];
  if (members.length === 0 || members.length > MAX_FILTERS) return `an AND group holds 1 to ${MAX_FILTERS} values`;
  for (const member of members) {
    if (typeof member !== "string") return "a filter is a string, or an array of strings for an AND group";
    if (member === "") return "a filter cannot be empty";
    if (/[/#+|]/.test(member)) return "a filter cannot hold any of / # + |";
    if (/[\0\p{Cs}]/u.test(member)) return "a filter must be valid Unicode, without the null character";
  }
  return undefined;
}

/** Why a value cannot be the filters of a subscription, or undefined if it can. */
export function filtersFault(filters: unknown): string | undefined {
  if (!Array.isArray(filters)) return 'filters must be an array, as in ["kitchen", "shed"]';
  if (filters.length > MAX_FILTERS) return `a subscription has at most ${MAX_FILTERS} filters`;
  return filters.map(filterFault).find((fault) => fault !== undefined);
}

/** A filter as it travels: an AND group is one value, so that matching it is one comparison. */
export function filterName(filter: Filter): string {
  if (typeof filter === "string") return filter;
  return filter
    .map((member) => member.toLowerCase())
    .sort()
    .join("|");
}
