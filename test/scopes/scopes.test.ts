import fc from "fast-check";
import { expect, test } from "vitest";
import { startTestHub } from "../support/hub.js";
import { connectFrames } from "../support/websocket.js";
import { dashSteps } from "./dash.js";
import { messageSteps } from "./messages.js";
import { patternSteps } from "./patterns.js";
import { presenceSteps } from "./presence.js";
import { type Step, Tenant } from "./tenant.js";
import { webhookSteps } from "./webhooks.js";

/** A feature joins the test by adding its steps here. */
const STEPS = [...messageSteps, ...presenceSteps, ...dashSteps, ...patternSteps, ...webhookSteps];

const script = fc.array(fc.tuple(fc.oneof(...STEPS), fc.boolean()), { minLength: 50, maxLength: 50 });

/** Two tenants take each step in a random order, on a hub where a third has first taken them all alone. */
async function expectNothingToCross(steps: [Step, boolean][], scopes: (string | undefined)[]) {
  const hub = await startTestHub();
  const alone = await new Tenant(hub, "alone", "alone").connect();
  for (const [step] of steps) await alone.perform(step);
  const pair = [new Tenant(hub, "one", scopes[0]), new Tenant(hub, "two", scopes[1])];
  for (const tenant of pair) await tenant.connect();
  for (const [step, reversed] of steps) {
    for (const tenant of reversed ? pair.toReversed() : pair) await tenant.perform(step);
  }
  const all = [alone, ...pair];
  for (const tenant of all) {
    await tenant.settle();
    const foreign = all.filter((other) => other !== tenant).flatMap(({ name, id }) => [`mark-${name}-`, id]);
    expect(tenant.heard.filter((text) => foreign.some((sign) => text.includes(sign)))).toEqual([]);
    // Nor may a neighbour take anything away: a group's turn, a retained value, a session, a name.
    expect(tenant.story.toSorted()).toEqual(alone.story.toSorted());
  }
  return alone.story;
}

test("tenants that use the same names for everything see just what they would see alone", async () => {
  const stories = [];
  await fc.assert(
    fc.asyncProperty(script, fc.constantFrom("alpha", undefined), async (steps, first) => {
      stories.push(...(await expectNothingToCross(steps, [first, "beta"])));
    }),
    { seed: 5, numRuns: Number(process.env.SCOPE_RUNS ?? 4), endOnFailure: true },
  );
  const subjects = [...new Set(stories.map((line) => line.split(":")[0]))];
  const some = [
    "app/room/status",
    "presence",
    "lobbySubscribed",
    "replay the last hour",
    "hand off a task",
    "send mail",
  ];
  expect(subjects).toEqual(expect.arrayContaining(some));
  expect(subjects).toEqual(expect.arrayContaining(["trigger a webhook and be hydrated", "leave a dead letter"]));
});

test("that check fails for two tenants in one scope", async () => {
  const [steps] = fc.sample(fc.array(fc.tuple(fc.oneof(...presenceSteps), fc.boolean()), { minLength: 10 }), {
    seed: 4,
  });
  await expect(expectNothingToCross(steps, ["same", "same"])).rejects.toMatchObject({
    actual: expect.arrayContaining([expect.stringContaining("mark-two")]),
  });
});

test("only an actor with allScopes sees across, and publishes into a scope by its name", async () => {
  const hub = await startTestHub();
  const [plain, acme, owner] = await Promise.all(
    [{}, { scope: "acme" }, { allScopes: true }].map((actor) => connectFrames(hub, hub.actor(actor).token)),
  );
  for (const client of [plain, acme, owner]) await client.subscribe("app/#");
  for (const client of [plain, acme]) await client.publish("app/room/data", 1, { filter: "f", echo: false });
  await owner.publish("app/acme/room/data", 2, { echo: false });
  expect(await owner.publish("app/room/data", 3)).toMatchObject({ error: "unknown_topic" });
  const heard = async (client) => (await client.drain()).map(({ topic, filter, data }) => [topic, filter, data]);
  expect(await heard(owner)).toEqual(["default", "acme"].map((scope) => [`app/${scope}/room/data`, "f", 1]));
  expect([await heard(plain), await heard(acme)]).toEqual([[], [["app/room/data", undefined, 2]]]);
});
