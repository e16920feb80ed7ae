import type { RequestListener } from "node:http";
import Fastify, { type RouteOptions } from "fastify";
import type { Hub } from "../../feature.js";
import { ApiError } from "./errors.js";
import type { Extensions, Routes } from "./extensions.js";
import { answerFailure } from "./failures.js";
import { serveFiles } from "./files.js";
import { allowOtherSites, guard } from "./guard.js";
import { parseJson, withZod } from "./input.js";

const BODY_BYTES = 1024 * 1024;
const LONGEST_PARAMETER = 4096;

export async function buildServer(hub: Hub, added: Extensions): Promise<RequestListener> {
  const app: Routes = Fastify({
    bodyLimit: BODY_BYTES,
    // A busy Pi may take long to load the routes, and there is nothing else to fall back on.
    pluginTimeout: 0,
    routerOptions: { maxParamLength: LONGEST_PARAMETER },
    schemaController: withZod,
    frameworkErrors: (error, request, reply) => answerFailure(hub.log, error, request, reply),
  }).withTypeProvider();
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "buffer" }, parseJson);
  app.setErrorHandler((error, request, reply) => answerFailure(hub.log, error, request, reply));
  app.setNotFoundHandler(({ method, url }) => {
    throw new ApiError(404, `There is no ${method} ${url.split("?")[0]?.slice(0, 200)}. The routes are at /docs.`);
  });
  app.addHook("onRequest", async (request, reply) => {
    reply.headers({ "x-content-type-options": "nosniff", "cache-control": "no-store" });
    if (allowOtherSites(request, reply)) return reply;
    guard(hub.access, added.vouchers, request);
  });
  app.register(async (rest: Routes) => addRest(rest, added), { prefix: "/v1" });
  for (const add of added.pages) app.register(async (scope: Routes) => void (await add(scope)));
  for (const files of added.files) serveFiles(app, files);
  app.get("/metrics", async (_request, reply) => {
    const { exposition } = await import("./metrics.js");
    return reply.type("text/plain; version=0.0.4; charset=utf-8").send(await exposition(hub, added.figures));
  });
  await app.ready();
  return app.routing;
}

function addRest(rest: Routes, added: Extensions): void {
  const routes: RouteOptions[] = [];
  let document: Promise<object> | undefined;
  rest.get("/openapi.json", () => {
    document ??= import("./openapi.js").then(({ describeRoutes }) => describeRoutes(routes));
    return document;
  });
  rest.addHook("onRoute", (route) => void routes.push(route));
  for (const add of added.routes) rest.register(async (scope: Routes) => void (await add(scope)));
}
