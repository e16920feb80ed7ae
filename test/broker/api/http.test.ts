import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { z } from "zod";
import { ApiError, apiFeature } from "../../../broker/api/feature.js";
import { startTestHub } from "../../support/hub.js";
import { restOf } from "../../support/rest.js";
import { scratchDir } from "../../support/scratch.js";

async function hubWithRoutes(config = {}) {
  const folder = scratchDir();
  writeFileSync(join(folder, "index.html"), "<p>hello</p>");
  writeFileSync(join(folder, "a.js"), "plain");
  writeFileSync(join(folder, "a.js.gz"), gzipSync("packed"));
  writeFileSync(join(folder, ".hidden"), "secret");
  const start = async (hub) => {
    const api = await hub.use(apiFeature);
    api.routes((app) => {
      const schema = { summary: "Echo", params: z.object({ id: z.string() }), body: z.strictObject({ n: z.int() }) };
      app.post("/things/:id", { schema }, ({ params, body }) => ({ ...params, ...body }));
      app.delete("/things/:id", () => {
        throw new ApiError(409, "In use.");
      });
      app.get("/things", () => {
        throw new Error("a private detail");
      });
    });
    api.pages((app) => app.get("/open", { config: { access: "open" } }, () => "open"));
    api.files("/site/", folder);
    api.vouch(({ headers }) => headers.cookie === "signed=in");
    api.figures(() => [{ name: "things", help: "Things", type: "gauge", value: { label: "k", values: [['a"b', 2]] } }]);
  };
  const hub = await startTestHub({ config, features: [{ name: "things", start }] });
  return { hub, rest: restOf(hub), stranger: restOf(hub, null) };
}

test("only health, open routes and static files answer without the key", async () => {
  const { hub, stranger } = await hubWithRoutes();
  expect((await stranger("GET", "/health")).body.status).toBe("ok");
  for (const path of ["/open", "/site/", "/sdk/nolag.js"]) expect((await stranger("GET", path)).status).toBe(200);
  for (const path of ["/v1/things", "/%761/things", "/v1/nothing", "/v1", "/v1/openapi.json", "/metrics"]) {
    for (const caller of [stranger, restOf(hub, hub.actor().token)]) {
      expect((await caller("GET", path)).body).toMatchObject({ statusCode: 401, error: "Unauthorized" });
    }
  }
  for (const path of ["/nothing", "/site/.hidden", "/site/none.js", "/sdk/..%2f..%2fpackage.json"]) {
    expect((await stranger("GET", path)).body).toMatchObject({ statusCode: 404, error: "Not Found" });
  }
});

test("wrong keys are counted and then limited, and the right one still gets in", async () => {
  const { hub, rest } = await hubWithRoutes({ limits: { failedSignIns: 2 } });
  const statuses = [];
  for (let i = 0; i < 3; i++) statuses.push((await restOf(hub, "wrong")("GET", "/metrics")).status);
  expect(statuses).toEqual([401, 401, 429]);
  expect((await rest("GET", "/metrics")).body).toContain('nolag_refusals_total{code="access_denied"} 2');
});

test("a voucher stands for the key, but not with a body that another site's form could send", async () => {
  const { stranger } = await hubWithRoutes();
  const cookie = "signed=in";
  expect((await stranger("POST", "/v1/things/a", { n: 1 }, { cookie })).status).toBe(200);
  expect((await stranger("POST", "/v1/things/a", { n: 1 }, { cookie, "content-type": "text/plain" })).status).toBe(415);
  const foreign = await stranger("POST", "/v1/things/a", { n: 1 }, { cookie, origin: "http://other.test" });
  expect(foreign.headers.get("access-control-allow-origin")).toBeNull();
});

test("bad input and failures all have one shape, and say what is wrong", async () => {
  const { hub, rest } = await hubWithRoutes();
  const cases = [
    ["POST", "/v1/things/a", undefined, 400, "n is missing"],
    ["POST", "/v1/things/a", { n: "1" }, 400, "expected number"],
    ["POST", "/v1/things/a", { n: 1, m: 2 }, 400, 'no field "m"'],
    ["POST", "/v1/things/a", Buffer.from('{"é":1}', "latin1"), 400, "not UTF-8"],
    ["POST", "/v1/things/a", "{n", 400, "not JSON"],
    ["POST", "/v1/things/a", `${"[".repeat(9999)}${"]".repeat(9999)}`, 400, "nested"],
    ["POST", "/v1/things/a", " ".repeat(1_048_577), 413, "1048576 bytes"],
    ["POST", "/v1/things/%zz", { n: 1 }, 400, "%25"],
    ["DELETE", "/v1/things/a", undefined, 409, "In use."],
    ["GET", "/v1/things", undefined, 500, "Report it"],
    ["GET", "/v1/nothing", undefined, 404, "/docs"],
  ];
  for (const [method, path, body, statusCode, words] of cases) {
    const message = expect.stringContaining(words);
    expect((await rest(method, path, body)).body).toEqual({ statusCode, message, error: expect.any(String) });
  }
  expect(hub.logged.join()).toContain("a private detail");
});

test("a long parameter arrives decoded, and curl's default content type is read as JSON", async () => {
  const { rest } = await hubWithRoutes();
  const id = "é/".repeat(200);
  const form = { "content-type": "application/x-www-form-urlencoded" };
  expect((await rest("POST", `/v1/things/${encodeURIComponent(id)}`, { n: 1 }, form)).body).toEqual({ id, n: 1 });
});

test("an unchanged file is not sent again", async () => {
  const { stranger } = await hubWithRoutes();
  const { headers } = await stranger("GET", "/site/index.html");
  expect((await stranger("GET", "/site/", undefined, { "if-none-match": headers.get("etag") })).status).toBe(304);
});

test("a feature's routes and figures join the OpenAPI document and /metrics", async () => {
  const { rest } = await hubWithRoutes();
  const { paths } = (await rest("GET", "/v1/openapi.json")).body;
  const { requestBody, security } = paths["/v1/things/{id}"].post;
  expect(requestBody.content["application/json"].schema.required).toEqual(["n"]);
  expect(security).toEqual([{ adminKey: [] }]);
  expect(paths["/open"]).toBeUndefined();
  expect((await rest("GET", "/metrics")).body).toContain('nolag_things{k="a\\"b"} 2');
});

test("a file's compressed twin goes to the clients that accept it", async () => {
  const { stranger } = await hubWithRoutes();
  const read = async (accepted) =>
    (await stranger("GET", "/site/a.js", undefined, { "accept-encoding": accepted })).body;
  const answers = await Promise.all(["br, gzip", "gzip;q=0.5", "gzip;q=0", "identity"].map(read));
  expect(answers).toEqual(["packed", "packed", "plain", "plain"]);
});
