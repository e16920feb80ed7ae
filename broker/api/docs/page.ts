// Runs in the browser, at /docs. It is served as it is built, so it imports nothing.
interface Schema {
  type?: string | string[];
  description?: string;
  default?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
}

interface Parameter {
  name: string;
  in: "path" | "query";
  description?: string;
  schema: Schema;
}

type Body = { description?: string; content?: Record<string, { schema: Schema }> };

interface Operation {
  tags: string[];
  summary?: string;
  description?: string;
  security: Record<string, unknown>[];
  parameters?: Parameter[];
  requestBody?: Body;
  responses: Record<string, Body>;
}

type Route = Operation & { method: string; path: string };
type Child = Node | string | undefined | false;

/** Kept in this page's memory only. Without it, the portal's cookie may do. */
let adminKey = "";

function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child !== undefined && child !== false));
  return element;
}

function call(url: string, token: string, init: RequestInit = {}): Promise<Response> {
  const bytes = String.fromCharCode(...new TextEncoder().encode(token));
  const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${bytes}` }) };
  return fetch(url, { ...init, headers });
}

function schemaOf(body: Body | undefined): Schema | undefined {
  return Object.values(body?.content ?? {})[0]?.schema;
}

function typeOf({ type, anyOf, items, enum: values }: Schema): string {
  if (values) return values.map((value) => JSON.stringify(value)).join(" | ");
  if (anyOf) return anyOf.map(typeOf).join(" | ");
  return items ? `list of ${typeOf(items)}` : [type ?? "any"].flat().join(" | ");
}

function row(name: string, type: string, ...notes: Child[]): HTMLElement {
  const code = (text: string): HTMLElement => make("td", {}, make("code", {}, text));
  return make("tr", {}, code(name), code(type), make("td", {}, ...notes));
}

function fieldRows(schema: Schema, prefix: string, marksRequired: boolean): HTMLElement[] {
  if (schema.items) return fieldRows(schema.items, `${prefix}[]`, marksRequired);
  if (schema.anyOf) return schema.anyOf.flatMap((form) => fieldRows(form, prefix, marksRequired));
  return Object.entries(schema.properties ?? {}).flatMap(([key, field]) => {
    const name = prefix ? `${prefix}.${key}` : key;
    const required = marksRequired && schema.required?.includes(key) && make("b", {}, "Required. ");
    return [row(name, typeOf(field), required, field.description), ...fieldRows(field, name, marksRequired)];
  });
}

function exampleOf(schema: Schema): unknown {
  if (schema.enum) return schema.enum[0];
  if (schema.type !== "object") return { array: [], number: 0, integer: 0, boolean: false }[String(schema.type)] ?? "";
  return Object.fromEntries((schema.required ?? []).map((key) => [key, exampleOf(schema.properties?.[key] ?? {})]));
}

function answers({ responses }: Route): HTMLElement[] {
  return Object.entries(responses).map(([status, response]) => {
    const title = make("summary", {}, status === "default" ? "Any failure" : `Answer ${status}`);
    const rows = fieldRows(schemaOf(response) ?? {}, "", false);
    return make("details", {}, title, rows.length > 0 ? make("table", {}, ...rows) : response.description);
  });
}

/** The route's parameters and body, as a form that sends it. */
function trial(route: Route): HTMLElement {
  const inputs = (route.parameters ?? []).map((parameter) => {
    const placeholder = String(parameter.schema.default ?? "");
    const input = make("input", { ariaLabel: parameter.name, required: parameter.in === "path", placeholder });
    return { ...parameter, input };
  });
  const schema = schemaOf(route.requestBody);
  const value = schema?.type ? JSON.stringify(exampleOf(schema), null, 2) : "";
  const body = schema && make("textarea", { ariaLabel: "Body", rows: 5, value });
  const asActor = route.security.some((scheme) => "accessToken" in scheme);
  const token = make("input", {
    type: "password",
    required: adminKey === "",
    placeholder: adminKey && "the admin key",
  });
  const output = make("pre", { role: "status" });
  const onsubmit = async (event: Event): Promise<void> => {
    event.preventDefault();
    const given = inputs.filter(({ input }) => input.value !== "");
    const query = new URLSearchParams(given.filter((each) => each.in === "query").map((p) => [p.name, p.input.value]));
    const path = given.reduce((url, p) => url.replace(`{${p.name}}`, encodeURIComponent(p.input.value)), route.path);
    if (route.method === "DELETE" && !confirm(`${route.summary ?? "Delete"}?`)) return;
    const init = { method: route.method, body: body?.value };
    output.textContent = await call(`${path}?${query}`, token.value.trim() || adminKey, init).then(shown, String);
  };
  const rows = inputs.map((p) => row(p.name, typeOf(p.schema), p.input, make("div", {}, p.description)));
  return make(
    "form",
    { onsubmit },
    rows.length > 0 && make("div", {}, make("h3", {}, "Parameters"), make("table", {}, ...rows)),
    schema && make("div", {}, make("h3", {}, "Body"), make("table", {}, ...fieldRows(schema, "", true)), body),
    asActor && make("p", {}, make("label", {}, "Access token ", token)),
    make("button", {}, "Send"),
    output,
  );
}

async function shown(response: Response): Promise<string> {
  const text = await response.text();
  const isJson = text !== "" && response.headers.get("content-type")?.includes("json");
  return `${response.status} ${response.statusText}\n${isJson ? JSON.stringify(JSON.parse(text), null, 2) : text}`;
}

function routeView(route: Route): HTMLElement {
  const { method, path, summary, description } = route;
  const badge = make("b", { className: `method ${method.toLowerCase()}` }, method);
  const title = make("summary", {}, badge, make("code", {}, path), make("span", {}, summary));
  const content = make("div", {}, description && make("p", {}, description), trial(route), ...answers(route));
  return make("details", { className: "route" }, title, content);
}

function showDocument(openApi: { paths: Record<string, Record<string, Operation>> }): void {
  const routes = Object.entries(openApi.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ ...operation, method: method.toUpperCase(), path })),
  );
  const tags = [...new Set(routes.map(({ tags }) => tags[0] ?? ""))].sort();
  const href = URL.createObjectURL(new Blob([JSON.stringify(openApi, null, 2)], { type: "application/json" }));
  const links = tags.map((tag) => make("a", { href: `#${tag}` }, tag));
  const sections = tags.map((tag) =>
    make("section", { id: tag }, make("h2", {}, tag), ...routes.filter(({ tags }) => tags[0] === tag).map(routeView)),
  );
  const download = make("a", { href, download: "openapi.json" }, "Download openapi.json");
  document.querySelector("main")?.replaceChildren(make("nav", {}, ...links, download), ...sections);
}

async function load(form: HTMLFormElement, status: Element): Promise<void> {
  try {
    const response = await call("/v1/openapi.json", adminKey);
    const body = await response.json();
    form.hidden = response.ok;
    if (response.ok) showDocument(body);
    const refusal = adminKey ? body.message : "Give the admin key to see the routes, or sign in to the portal.";
    status.textContent = response.ok ? "Send the key as Authorization: Bearer <key>. Send acts on this hub." : refusal;
  } catch (error) {
    status.textContent = `Cannot reach the hub (${error}). Reload the page to try again.`;
  }
}

const signIn = document.querySelector("form");
const statusLine = document.querySelector("#status");
if (signIn && statusLine) {
  signIn.onsubmit = (event) => {
    event.preventDefault();
    adminKey = String(new FormData(signIn).get("key")).trim();
    load(signIn, statusLine);
  };
  load(signIn, statusLine);
}
