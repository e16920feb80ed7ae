import { expect, test } from "vitest";
import { startTestHub } from "../../support/hub.js";
import { openPortal, SCREENS, scrollsSideways, sharedBrowser } from "../../support/portal.js";
import { needs } from "../../support/programs.js";
import { join } from "./support.js";

const browser = sharedBrowser();
const MARKUP = "<img src=x onerror=alert(1)>";
const textOf = (locator) => expect.poll(() => locator.innerText());

test("the Agents tab follows a room live", needs("chromium"), async () => {
  const hub = await startTestHub();
  const { page, problems } = await openPortal(hub, "#/agents", SCREENS.desktop, await browser());
  await page.getByText("No agents yet").waitFor();
  const boss = await join(hub, { agentId: "boss", presence: { role: "orchestrator" } });
  const presence = { name: MARKUP, capabilities: ["classify"], metadata: { model: "llama3.2", provider: "local" } };
  const hand = await join(hub, { agentId: "hand", presence });
  hand.handoff.onTask((task) => task.payload === "hold" || task[task.payload]("no ink"));
  await hand.tools.register("search", { description: "Finds things", handler: () => 1 });
  await boss.blackboard.set("plan", { step: MARKUP });
  const topology = page.getByRole("region", { name: "Topology" });
  await textOf(topology).toMatch(/orchestrator.*<img src=x.*idle 0\/1.*llama3\.2 · local.*classify/s);
  expect(await topology.locator(".moving").count()).toBe(0);

  for (const how of ["complete", "fail", "hold", "hold"]) await boss.handoff.dispatch("classify", how);
  await textOf(page.getByRole("table", { name: "Workers" })).toMatch(/hand\s+full 1\/1\s+1\s+1\s+50%\s+[\d.,]+ m?s/);
  await textOf(topology).toMatch(/1\s+waiting/);
  expect(await topology.locator(".moving").count()).toBe(2);
  const tasks = page.getByRole("table", { name: "Tasks" });
  await textOf(tasks).toMatch(/running.*waiting.*no ink.*failed.*done/s);
  await tasks.getByRole("button", { name: "Cancel" }).last().click();
  await page.getByRole("button", { name: "Cancel the task" }).click();
  await textOf(tasks).toMatch(/running.*cancelled/s);

  const sections = { Blackboard: MARKUP, Tools: "Finds things", Events: "task:cancelled", Names: "boss" };
  for (const [name, text] of Object.entries(sections)) {
    await page.getByRole("link", { name, exact: true }).click();
    await textOf(page.getByRole("table", { name })).toContain(text);
  }
  await page.getByRole("row", { name: /hand/ }).getByRole("button", { name: "Free" }).click();
  await page.getByRole("button", { name: "Free the name" }).click();
  await textOf(topology).toContain("No worker is online");
  expect(problems).toEqual([]);
});

test("a person approves, edits and refuses from a phone", needs("chromium"), async () => {
  const hub = await startTestHub();
  const { approve } = await join(hub);
  const { page, problems } = await openPortal(hub, "#/agents", SCREENS.phone, await browser());
  const press = (action, name) =>
    page.getByRole("article", { name: action }).getByRole("button", { name, exact: true }).click();
  const dialog = page.getByRole("dialog");
  const confirm = (name) => dialog.getByRole("button", { name }).click();

  const plain = approve.request({ action: "Open the vent", description: "x".repeat(300), payload: 31.5 });
  await page.getByRole("article").waitFor();
  expect(await scrollsSideways(page)).toBe(false);
  await press("Open the vent", "Approve");
  expect(await plain).toMatchObject({ approved: true, edited: false, payload: 31.5, respondedBy: "$admin" });

  const flat = approve.request({ action: "Water", payload: { litres: 20, bed: "007", feed: false } });
  await press("Water", "Edit");
  await dialog.getByLabel("litres").fill("7.5");
  await dialog.getByLabel("feed").check();
  await confirm("Approve with changes");
  expect((await flat).payload).toEqual({ litres: 7.5, bed: "007", feed: true });

  const nested = approve.request({ action: "Mail", payload: { to: ["a", "b"] } });
  await press("Mail", "Edit");
  await dialog.getByLabel("Payload").fill('{"to": ["a"');
  await confirm("Approve with changes");
  await textOf(dialog.getByRole("alert")).toContain("not valid JSON");
  await dialog.getByLabel("Payload").fill('{"to": ["a"]}');
  await confirm("Approve with changes");
  expect(await nested).toMatchObject({ edited: true, payload: { to: ["a"] } });

  const refused = approve.request({ action: "Heat" });
  await press("Heat", "Refuse");
  await dialog.getByLabel("Reason").fill("It is June");
  await confirm("Refuse");
  expect(await refused).toMatchObject({ approved: false, reason: "It is June" });
  expect(problems).toEqual([]);
});
