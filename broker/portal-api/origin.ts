import type { IncomingHttpHeaders } from "node:http";
import { ApiError } from "../api/feature.js";

/**
 * Throws unless the hub's own pages made the request. SameSite does not see to that: to a browser, another port
 * of this machine, such as Node-RED's, is the same site.
 */
export function checkOrigin({ method, headers }: { method: string; headers: IncomingHttpHeaders }): void {
  if (isOwn(method, headers)) return;
  throw new ApiError(
    403,
    "This request did not come from the portal's own address. Behind a proxy, pass on the Host header; from a program, send the admin key.",
  );
}

function isOwn(method: string, headers: IncomingHttpHeaders): boolean {
  const { origin, host, "sec-fetch-site": site, "x-forwarded-host": forwarded } = headers;
  const reads = method === "GET" || method === "HEAD";
  // Browsers send this only over HTTPS and to localhost. No page can set it.
  if (site) return site === "same-origin" || (reads && site === "none");
  if (!origin) return reads;
  return URL.canParse(origin) && [host, forwarded].includes(new URL(origin).host);
}
