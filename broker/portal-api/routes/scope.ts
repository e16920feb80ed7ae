import { z } from "zod";
import { ApiError } from "../../api/feature.js";
import { DEFAULT_SCOPE } from "../../core/names.js";
import type { Hub } from "../../feature.js";

export const inScope = z.strictObject({ scope: z.string().max(64).default(DEFAULT_SCOPE) });

export function knownScope({ access }: Hub, { scope }: { scope: string }): string {
  if (access.scopes.has(scope)) return scope;
  throw new ApiError(404, `There is no scope "${scope}". It may have been deleted.`);
}
