import { z } from "zod";
import type { Names } from "../../sdk/protocol/names.js";
import { ApiError } from "../api/http/errors.js";
import type { Routes } from "../api/http/extensions.js";
import { bearerOf, partyOf } from "../api/http/guard.js";
import { Refusal } from "../core/refusal.js";
import { namesFor, type Sources } from "./names.js";

const names = z.array(z.string());

const answer: z.ZodType<Names> = z.object({
  rooms: z.array(
    z.object({
      path: z.string(),
      hasAgents: z.boolean(),
      agents: names,
      capabilities: names,
      tools: z.array(z.object({ name: z.string(), description: z.string() })),
      keys: names,
    }),
  ),
  panels: z.array(
    z.object({
      panelId: z.string(),
      name: z.string(),
      streams: z.array(z.object({ streamId: z.string(), name: z.string(), unit: z.string().nullable() })),
      widgets: names,
    }),
  ),
  topics: names,
});

const schema = {
  summary: "List the rooms, panels, streams, tools and topics that this actor may see",
  description: "Names only, for an editor to suggest. Each list holds at most 500.",
  response: { 200: answer },
};

export function addNameRoutes(rest: Routes, sources: Sources): void {
  rest.get("/names", { schema, config: { access: "actor" } }, async (request) => {
    const token = bearerOf(request);
    if (!token) throw new ApiError(401, 'Send an actor\'s token, as "Authorization: Bearer <token>".');
    const principal = sources.hub.access.signIn({ token }, partyOf(request));
    if (principal instanceof Refusal) throw ApiError.from(principal);
    const tooOften = principal.spend();
    if (tooOften) throw ApiError.from(tooOften);
    return namesFor(principal, sources);
  });
}
