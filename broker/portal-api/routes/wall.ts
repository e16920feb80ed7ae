import type { FastifyRequest } from "fastify";
import { z } from "zod";
import { dashTopic } from "../../../sdk/protocol/dash.js";
import { ApiError, type Routes } from "../../api/feature.js";
import { bearerOf, partyOf } from "../../api/http/guard.js";
import { Refusal } from "../../core/refusal.js";
import { historyQuery } from "../../dash/rest/schemas.js";
import type { Parts } from "../parts.js";
import { inScope, knownScope } from "./scope.js";

const NO_LINK = new Refusal(
  "access_denied",
  "This wall link was revoked, or is incomplete",
  "Make a new one in the portal",
);

const newLink = z.strictObject({ panelId: z.string().max(200), name: z.string().trim().min(1).max(100) });
const history = historyQuery
  .pick({ from: true, to: true })
  .extend({ streamId: z.string().max(200), points: z.coerce.number().int().min(2).max(2000).optional() });

export function addWallRoutes(app: Routes, { hub, dash, wallLinks, tickets }: Parts): void {
  app.get("/portal/wall-links", { schema: { querystring: inScope } }, ({ query }) => wallLinks.list(query.scope));

  app.post("/portal/wall-links", { schema: { querystring: inScope, body: newLink } }, ({ query, body }, reply) => {
    const { scope, panelId } = dash.panel(knownScope(hub, query), body.panelId);
    reply.code(201).send(wallLinks.create(scope, panelId, body.name));
  });

  const params = z.object({ linkId: z.string() });
  app.delete("/portal/wall-links/:linkId", { schema: { params } }, (request, reply) => {
    wallLinks.revoke(request.params.linkId);
    reply.code(204).send();
  });

  // On these the link alone says which scope and panel are meant.
  const config = { access: "actor" as const };
  const linkOf = (request: FastifyRequest) => {
    const link = wallLinks.find(bearerOf(request) ?? "");
    if (link) return link;
    throw new ApiError(401, String(hub.core.incidents.record(NO_LINK, partyOf(request))));
  };

  app.get("/portal/wall/panel", { config }, (request) => {
    const { scope, panelId } = linkOf(request);
    return dash.panel(scope, panelId);
  });

  app.get("/portal/wall/history", { config, schema: { querystring: history } }, (request) => {
    const { scope, panelId } = linkOf(request);
    return dash.streamHistory(scope, panelId, request.query.streamId, request.query);
  });

  app.post("/portal/wall/tickets", { config }, (request) => {
    const { linkId, scope, panelId, name } = linkOf(request);
    const topics = (["metrics", "widgets", "status"] as const).map((kind) => `${dashTopic(panelId, kind)}/#`);
    return tickets.issue(linkId, `wall link ${name}`, scope, topics);
  });
}
