import { readFile } from "node:fs/promises";
import { builtFile } from "../../../platform/package.js";
import type { Routes } from "../../api/feature.js";
import { CONTENT_POLICY, UNFRAMED_POLICY } from "../policy.js";

/** One page serves as the portal and as a wall. A wall has nothing to click, so another dashboard may frame it. */
export function addPage(app: Routes): void {
  for (const [url, policy] of Object.entries({ "/": UNFRAMED_POLICY, "/wall": CONTENT_POLICY })) {
    app.get(url, { config: { access: "open" } }, async (_request, reply) => {
      reply
        .type("text/html; charset=utf-8")
        .headers({ "content-security-policy": policy, "referrer-policy": "same-origin" });
      return readFile(builtFile("portal/index.html"));
    });
  }
}
