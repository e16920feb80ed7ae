import type { Routes } from "../http/extensions.js";

const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'unsafe-inline'; connect-src 'self'; img-src data:; frame-ancestors 'none'; form-action 'none'";

const STYLE = `
:root { color-scheme: light dark; --line: #8884; --faint: #8881; --accent: #2b6fd4; font: 15px/1.5 system-ui, sans-serif }
body { max-width: 60rem; margin: 0 auto; padding: 1rem }
h1 { font-size: 1.5rem; margin-bottom: 0 } h2 { font-size: 1.1rem; margin: 1.8rem 0 .5rem } h3 { font-size: .95rem; margin: 1rem 0 .3rem }
nav, #sign-in { display: flex; flex-wrap: wrap; gap: .3rem .9rem; align-items: center } [hidden] { display: none !important }
code, pre, textarea { font: 13px/1.45 ui-monospace, monospace; overflow-wrap: anywhere }
pre { background: var(--faint); padding: .6rem; white-space: pre-wrap; max-height: 26rem; overflow: auto } pre:empty { display: none }
.route { border: 1px solid var(--line); border-radius: 6px; margin: .35rem 0 } .route > div { padding: 0 .8rem .8rem }
.route > summary { padding: .45rem .8rem; cursor: pointer } .route > summary span { opacity: .75; margin-left: .8rem }
b.method { display: inline-block; width: 4.4rem; font-size: 12px; color: var(--accent) } b.delete { color: #d24a43 } b.post, b.put, b.patch { color: #26894c }
table { border-collapse: collapse; width: 100% } td { border-top: 1px solid var(--line); padding: .3rem .6rem .3rem 0; vertical-align: top }
td:first-child { width: 28% } td:nth-child(2) { width: 26% }
input, textarea, button { box-sizing: border-box; padding: .3rem .6rem; max-width: 100% } input, button { font: inherit } textarea { width: 100% }
button { margin: .5rem 0 }`;

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>nolag-edge REST API</title>
<style>${STYLE}</style>
<h1>nolag-edge REST API</h1>
<p id="status" role="status">Loading…</p>
<form id="sign-in" hidden>
  <label>Admin key <input name="key" type="password" autocomplete="current-password" required></label>
  <button>Show the routes</button>
</form>
<main></main>
<script type="module" src="/docs/page.js"></script>
</html>`;

/** The page holds no route: its script asks for the OpenAPI document, which needs the key. */
export function addDocsPage(pages: Routes): void {
  const open = { config: { access: "open" as const } };
  pages.get("/docs", open, (_request, reply) => {
    reply.type("text/html; charset=utf-8").header("content-security-policy", POLICY).send(PAGE);
  });
  pages.get("/docs/", open, (_request, reply) => void reply.redirect("/docs"));
}
