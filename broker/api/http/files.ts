import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { extname, join } from "node:path";
import type { Routes, StaticFiles } from "./extensions.js";

const TYPES: Record<string, string> = {
  ".css": "text/css; charset=utf-8",
  ".html": "text/html; charset=utf-8",
  ".ico": "image/x-icon",
  ".js": "text/javascript; charset=utf-8",
  ".json": "application/json",
  ".map": "application/json",
  ".png": "image/png",
  ".svg": "image/svg+xml",
  ".txt": "text/plain; charset=utf-8",
  ".webmanifest": "application/manifest+json",
};
/** Our own built files have plain names. No level starts with a dot, so none leads out of the folder. */
const PLAIN_PATH = /^(?:[\w-][\w.-]*\/)*[\w-][\w.-]*$/;

/** Serves built files, or their .gz twins. A browser asks each time whether its copy is current, so an upgrade shows at once. */
export function serveFiles(app: Routes, { url, path, headers = {} }: StaticFiles): void {
  const isFolder = url.endsWith("/");
  const options = { config: { access: "open" as const } };
  app.get<{ Params: { "*"?: string } }>(isFolder ? `${url}*` : url, options, async (request, reply) => {
    const name = request.params["*"] || "index.html";
    const file = isFolder ? join(path, name) : path;
    const takesGzip = /\bgzip\b(?!;\s*q=0(?![.\d]*[1-9]))/.test(String(request.headers["accept-encoding"]));
    const find = async (path: string) => (PLAIN_PATH.test(name) ? stat(path).catch(() => undefined) : undefined);
    const packed = takesGzip ? await find(`${file}.gz`) : undefined;
    const found = packed ?? (await find(file));
    if (!found?.isFile()) {
      reply.callNotFound();
      return reply;
    }
    // npm gives every file of a package the same modification time, so that cannot tell releases apart.
    const etag = `"${found.size}-${found.ctimeMs}"`;
    reply.headers({ etag, vary: "accept-encoding", "cache-control": "no-cache", ...headers });
    if (request.headers["if-none-match"] === etag) return reply.code(304).send();
    reply.type(TYPES[extname(file)] ?? "application/octet-stream").header("content-length", found.size);
    if (packed) reply.header("content-encoding", "gzip");
    return reply.send(createReadStream(packed ? `${file}.gz` : file));
  });
}
