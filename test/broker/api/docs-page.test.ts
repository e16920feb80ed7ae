import { expect, test } from "vitest";
import { openPage } from "../../support/browser.js";
import { needs } from "../../support/programs.js";
import { hubWithApi } from "./support.js";

test("the OpenAPI document describes each route, with all the parameters of its path", async () => {
  const { rest } = await hubWithApi();
  const { openapi, paths } = (await rest("GET", "/v1/openapi.json")).body;
  expect(openapi).toBe("3.1.0");
  for (const [path, methods] of Object.entries(paths)) {
    for (const { summary, parameters = [] } of Object.values(methods)) {
      const named = parameters.filter((each) => each.in === "path").map(({ name }) => `{${name}}`);
      expect([path, typeof summary, named.sort()]).toEqual([path, "string", (path.match(/\{.*?\}/g) ?? []).sort()]);
    }
  }
  const { schema } = paths["/v1/actors/{actorTokenId}"].patch.requestBody.content["application/json"];
  expect(Object.keys(schema.properties)).toContain("permissions");
  expect(paths["/v1/topics/{topic}"].post.security).toEqual([{ accessToken: [] }]);
});

test("the page asks for the key and sends a route, and another site can use the SDK", needs("chromium"), async () => {
  const { hub, api } = await hubWithApi();
  const { page, problems } = await openPage();
  await page.goto(`${hub.url}/docs`);
  await page.getByLabel("Admin key").fill("wrong");
  await page.keyboard.press("Enter");
  await page.getByText("not this hub's admin key").waitFor();
  await page.getByLabel("Admin key").fill(hub.adminKey);
  await page.keyboard.press("Enter");
  const route = page.locator(".route", { hasText: "Make an actor" });
  await route.locator("summary").first().click();
  await route.getByLabel("Body").fill('{"name":"<b>from the page</b>"}');
  await route.getByRole("button", { name: "Send" }).click();
  await expect.poll(() => route.locator("pre").textContent()).toMatch(/^201 Created.*<b>from the page<\/b>/s);

  await page.goto(`http://localhost:${hub.ports.http}/health`);
  const listed = await page.evaluate(`(async () => {
    const { NoLagApi } = await import("${hub.url}/sdk/nolag.js");
    return new NoLagApi("${hub.adminKey}", { baseUrl: "${hub.url}/v1" }).actors.list();
  })()`);
  expect(listed).toEqual(await api.actors.list());
  expect(problems).toEqual([]);
});
