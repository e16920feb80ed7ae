import { TLSSocket } from "node:tls";
import type { FastifyRequest } from "fastify";
import { z } from "zod";
import { ApiError, type Routes } from "../../api/feature.js";
import { partyOf } from "../../api/http/guard.js";
import { Refusal } from "../../core/refusal.js";
import { checkOrigin } from "../origin.js";
import type { Parts } from "../parts.js";
import { inScope, knownScope } from "./scope.js";

const WRONG_KEY = new Refusal(
  "access_denied",
  "That is not this hub's admin key",
  "Copy it from admin.key in the hub's data folder",
);

function isSecure({ socket, headers }: FastifyRequest): boolean {
  return socket instanceof TLSSocket || headers.origin?.startsWith("https:") === true;
}

export function addSessionRoutes(app: Routes, { hub, signIns, tickets }: Parts): void {
  const open = {
    config: { access: "open" as const },
    onRequest: async (request: FastifyRequest) => checkOrigin(request),
  };

  app.get("/portal/session", open, ({ headers }) => ({ signedIn: signIns.of(headers.cookie) !== undefined }));

  const body = z.strictObject({ key: z.string().max(4096) });
  app.post("/portal/session", { ...open, schema: { body } }, (request, reply) => {
    const { access } = hub;
    if (!access.isAdminKey(request.body.key)) throw ApiError.from(access.refuseSignIn(WRONG_KEY, partyOf(request)));
    reply
      .code(204)
      .header("set-cookie", signIns.begin(isSecure(request)))
      .send();
  });

  app.delete("/portal/session", open, (request, reply) => {
    const cookie = signIns.end(request.headers.cookie, isSecure(request));
    reply.code(204).header("set-cookie", cookie).send();
  });

  app.post("/portal/tickets", { schema: { querystring: inScope } }, ({ headers, query }) =>
    tickets.issue(signIns.of(headers.cookie)?.id ?? "key", "portal", knownScope(hub, query), ["#"]),
  );
}
