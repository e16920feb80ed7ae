import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { builtFile, version } from "../../platform/package.js";
import type { Feature, Hub } from "../feature.js";
import type { Api, Extensions } from "./http/extensions.js";

export { ApiError } from "./http/errors.js";
export type { Api, Figure, Routes } from "./http/extensions.js";

/** Everything on the HTTP port but WebSockets. Other features add their routes, files and figures to it. */
export const apiFeature: Feature<Api> = {
  name: "api",
  start(hub) {
    const added: Extensions = { routes: [], pages: [], files: [], vouchers: [], figures: [] };
    let server: Promise<RequestListener> | undefined;
    hub.web.onRequest((request, response) => {
      if (isHealthCheck(request)) return answerHealth(hub, response);
      // A hub that only serves devices never pays for the web framework's memory.
      server ??= import("./http/server.js").then(({ buildServer }) => buildServer(hub, added));
      server.then(
        (respond) => respond(request, response),
        (err: unknown) => {
          hub.log.error({ err }, "Cannot start the web server");
          const message = "The hub's web server did not start. Its log says why.";
          answer(response, 500, { statusCode: 500, message, error: "Internal Server Error" });
        },
      );
    });
    added.routes.push(async (rest) => (await import("./routes/index.js")).addCoreRoutes(rest, hub));
    added.pages.push(async (pages) => (await import("./docs/shell.js")).addDocsPage(pages));
    added.files.push({ url: "/docs/page.js", path: builtFile("broker/api/docs/page.js") });
    added.files.push({ url: "/sdk/", path: builtFile("browser"), headers: { "access-control-allow-origin": "*" } });
    return {
      routes: (add) => void added.routes.push(add),
      pages: (add) => void added.pages.push(add),
      files: (url, path, headers) => void added.files.push({ url, path, headers }),
      vouch: (voucher) => void added.vouchers.push(voucher),
      figures: (read) => void added.figures.push(read),
    };
  },
};

function isHealthCheck({ method, url = "" }: IncomingMessage): boolean {
  return (method === "GET" || method === "HEAD") && /^\/health\/?(\?|$)/.test(url);
}

/** A failing disk is still a 200: a supervisor that restarted the hub for it would only drop its clients. */
function answerHealth({ warnings }: Hub, response: ServerResponse): void {
  answer(response, 200, { status: warnings.has("storage") ? "degraded" : "ok", version });
}

function answer(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { "content-type": "application/json; charset=utf-8", "cache-control": "no-store" });
  response.end(JSON.stringify(body));
}
