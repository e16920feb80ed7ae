import { expect, test } from "vitest";
import { startTestHub } from "../../support/hub.js";
import { code, collect, join } from "./support.js";

const requestsOf = (room) => collect((handler) => room.approve.onRequest(handler));

test("a request waits through a restart for an approver who comes later, who may edit the payload", async () => {
  const first = await startTestHub();
  const asker = await join(first, { agentId: "mailer" });
  const decision = asker.approve.request({ action: "send", description: "Send it", payload: { to: "all" } });
  await asker.settled();
  const hub = await first.restart();
  const { id: actorId, token } = hub.actor({ actorType: "user" });
  const boss = await join(hub, { token, agentId: "boss" });
  const requests = requestsOf(boss);
  const expected = { action: "send", description: "Send it", payload: { to: "all" }, requestedBy: "mailer" };
  await expect.poll(() => requests).toMatchObject([expected]);
  await boss.approve.respond(requests[0].id, { approved: true, payload: { to: "some" } });
  const recorded = { respondedBy: "boss", responderActorId: actorId };
  expect(await decision).toMatchObject({ approved: true, edited: true, payload: { to: "some" }, ...recorded });
  expect(boss.approve.pending()).toEqual([]);
});

test("the first answer wins", async () => {
  const hub = await startTestHub();
  const [asker, yes, no] = [await join(hub), await join(hub), await join(hub, { agentId: "no" })];
  const decisions = collect((handler) => asker.approve.onDecision(handler));
  const { id } = await asker.approve.submit({ action: "publish", content: "draft" });
  await no.approve.respond(id, { approved: false, reason: "Not yet" });
  await expect(yes.approve.respond(id, { approved: true })).rejects.toThrow(/was refused by no/);
  await asker.settled();
  expect(decisions).toMatchObject([{ approved: false, status: "refused", reason: "Not yet", payload: "draft" }]);
});

test("a timeout is a refusal", async () => {
  const room = await join(await startTestHub());
  expect(await room.approve.request({ action: "x", timeout: 20 })).toMatchObject({
    approved: false,
    status: "timeout",
  });
  await expect(room.approve.request({ action: "x", timeout: 1e12 })).rejects.toThrow(/patterns\.approvalSeconds/);
});

test("answering needs the grant, and an actor cannot approve its own request under any agentId", async () => {
  const hub = await startTestHub();
  const asker = await join(hub, { agentId: "asker" });
  const { id } = await asker.approve.submit({ action: "open" });
  const alias = await join(hub, { token: asker.token, agentId: "supervisor" });
  const sensor = await join(hub, { actor: { actorType: "device" } });
  await expect(alias.approve.respond(id, { approved: true })).rejects.toEqual(code("self_approval"));
  await expect(sensor.approve.respond(id, { approved: false })).rejects.toEqual(code("not_authorized"));
  await expect(sensor.approve.cancel(id)).rejects.toEqual(code("not_authorized"));
  const button = await join(hub, { actor: { actorType: "device", grants: ["approve"] } });
  await button.approve.respond(id, { approved: true });
});

test("a later process hears the decision once, with its context, which approvers never see", async () => {
  const hub = await startTestHub();
  const [before, boss] = [await join(hub, { agentId: "flow" }), await join(hub)];
  const requests = requestsOf(boss);
  const { id } = await before.approve.submit({ action: "vent", tag: "gate", context: { secret: 1 } });
  await before.agents.disconnect();
  await boss.approve.respond(id, { approved: true });
  expect(JSON.stringify(requests)).toMatch(/^(?!.*secret).*vent/);
  for (const expected of [[{ id, approved: true, context: { secret: 1 } }], []]) {
    const after = await join(hub, { token: before.token, agentId: "flow" });
    const decisions = collect((handler) => after.approve.onDecision(handler, { tag: "gate" }));
    await after.settled();
    expect(decisions).toMatchObject(expected);
    await after.agents.disconnect();
  }
});

test("an approver hears each request once, however often it reconnects", async () => {
  const first = await startTestHub();
  const [asker, boss] = [await join(first), await join(first)];
  const requests = requestsOf(boss);
  await asker.approve.submit({ action: "one" });
  await expect.poll(() => requests.length).toBe(1);
  await first.restart();
  await asker.approve.submit({ action: "two" });
  await boss.settled();
  expect(requests.map(({ action }) => action)).toEqual(["one", "two"]);
  const second = requestsOf(boss);
  await expect.poll(() => second).toEqual(requests);
});
