import { expect, test } from "vitest";
import { createStateEnvelope } from "../../../sdk/index.js";
import { startTestHub } from "../../support/hub.js";
import { startProcess } from "../../support/processes.js";
import { needs, program, runProgram } from "../../support/programs.js";
import { collect, device, join, ROOM } from "./support.js";

function mosquitto(hub, token) {
  const login = ["-h", "127.0.0.1", "-p", hub.ports.mqtt, "-V", "mqttv311", "-u", "esp", "-P", token, "-q", 1];
  return {
    pub: (topic, body) => runProgram("mosquitto_pub", [...login, "-t", `${ROOM}/${topic}`, "-m", JSON.stringify(body)]),
    sub(...topics) {
      const running = startProcess(program("mosquitto_sub"), [
        ...login,
        ...topics.flatMap((t) => ["-t", `${ROOM}/${t}`]),
      ]);
      const first = async (type) => JSON.parse((await running.waitFor(new RegExp(`^\\{"type":"${type}".*\n`, "m")))[0]);
      return { ...running, first };
    },
  };
}

test("mosquitto_sub and mosquitto_pub are a worker", needs("mosquitto_sub", "mosquitto_pub"), async () => {
  const hub = await startTestHub();
  const boss = await join(hub);
  const esp = mosquitto(hub, hub.actor().token);
  const result = boss.handoff.dispatch("water", { ml: 200 }, { waitForResult: true });
  const sub = esp.sub("_handoff/dispatch/water", "_agents/reply");
  const { taskId, payload } = await sub.first("task");
  expect(payload).toEqual({ ml: 200 });
  await esp.pub("_agents/join", { agentId: "pump", presence: { role: "valve" } });
  await expect.poll(() => boss.findAgents("water")).toMatchObject([{ agentId: "pump", role: "valve" }]);
  await esp.pub("_handoff/result", { taskId, data: { poured: 198 } });
  expect(await result).toMatchObject({ status: "success", data: { poured: 198 } });
  await esp.pub("_handoff/result", { taskId, data: "again" });
  expect(await sub.first("reply")).toMatchObject({ ok: false, error: { code: "already_ended" } });
});

test("mosquitto_sub and mosquitto_pub offer a tool", needs("mosquitto_sub", "mosquitto_pub"), async () => {
  const hub = await startTestHub();
  const caller = await join(hub);
  const esp = mosquitto(hub, hub.actor().token);
  await esp.pub("_tools/registry", { name: "relay", description: "Switches", parameters: { on: "boolean" } });
  const sub = esp.sub("_tools/invoke/relay");
  await expect.poll(() => caller.tools.list()).toMatchObject([{ name: "relay", description: "Switches" }]);
  await expect(caller.tools.invoke("relay", { on: "yes" })).rejects.toThrow(/on: .*boolean/);
  const answer = caller.tools.invoke("relay", { on: true });
  const { callId, params } = await sub.first("call");
  await esp.pub("_tools/result", { callId, result: params });
  expect(await answer).toEqual({ on: true });
  await sub.stop("SIGKILL");
  await expect.poll(() => caller.tools.list()).toEqual([]);
});

test("a bare worker has one task at a time until it claims more, and is a worker again when its session resumes", async () => {
  const hub = await startTestHub();
  const boss = await join(hub);
  const { token } = hub.actor();
  for (const n of [1, 2, 3]) await boss.handoff.dispatch("work", n);
  const first = await device(hub, token, { session: "esp" });
  await first.listen("_handoff/dispatch/work");
  expect((await first.hear()).payload).toBe(1);
  await boss.settled();
  await first.ping();
  expect(first.inbox).toEqual([]);
  await first.say("_handoff/claim", { concurrency: 2 });
  expect((await first.hear()).payload).toBe(2);
  first.socket.destroy();
  const again = await device(hub, token, { session: "esp" });
  expect(await again.hear()).toMatchObject({ payload: 1, attempt: 2 });
});

test("a bare reader's mail is acknowledged by MQTT's own acknowledgement, and nobody else can read it", async () => {
  const hub = await startTestHub();
  const writer = await join(hub, { agentId: "writer" });
  const { token } = hub.actor();
  const snoop = await device(hub, hub.actor().token);
  await snoop.subscribe("agents/lab/_inbox/#", 1);
  await Promise.all(["a", "b"].map((data) => writer.inbox.send("esp", data)));
  const careless = await device(hub, token);
  await careless.listen("_inbox/esp");
  await careless.next("publish");
  careless.socket.destroy();
  expect(await snoop.listen("_inbox/esp")).toBe(0x80);
  const reader = await device(hub, token);
  await reader.listen("_inbox/esp");
  expect([await reader.hear(), await reader.hear()]).toMatchObject([{ data: "a", sender: "writer" }, { data: "b" }]);
  const mail = collect((handler) => writer.inbox.on("message", handler));
  await snoop.say("_inbox/writer", { agentId: "esp", data: "forged" });
  await reader.say("_inbox/writer", { data: "thanks" });
  await expect.poll(() => mail).toMatchObject([{ sender: "esp", data: "thanks" }]);
  await snoop.ping();
  expect(snoop.inbox).toEqual([]);
});

test("a bare client dispatches, asks and calls, and collects the outcomes later", async () => {
  const hub = await startTestHub();
  const helper = await join(hub);
  const events = collect((handler) => helper.observe.on("*", handler));
  helper.handoff.onTask("work", (task) => task.complete("worked"));
  helper.approve.onRequest(({ id }) => helper.approve.respond(id, { approved: true }));
  await helper.tools.register("time", { handler: () => "noon" });
  const esp = await device(hub, hub.actor({ grants: ["invoke"] }).token);
  for (const _ of ["first", "repeat"])
    await esp.say("_handoff/dispatch", { agentId: "esp", taskId: "t1", capabilities: ["work"] });
  await esp.say("_approve/request", { agentId: "esp", action: "open" });
  await esp.say("_tools/invoke", { agentId: "esp", name: "time" });
  await expect.poll(() => events.filter(({ type }) => /completed|approved/.test(type)).length).toBe(3);
  const outcomes = [];
  for (const topic of ["_handoff/result", "_approve/response", "_tools/result"]) {
    await esp.listen(`${topic}/esp`);
    outcomes.push(await esp.hear());
  }
  expect(outcomes).toMatchObject([{ taskId: "t1", data: "worked" }, { approved: true }, { result: "noon" }]);
  expect(events.filter(({ type }) => type === "task:dispatched").length).toBe(1);
});

test("a subscriber to the blackboard gets every key, then the changes, and can write an envelope", async () => {
  const hub = await startTestHub();
  const room = await join(hub);
  await Promise.all(["a", "b"].map((key) => room.blackboard.set(key, key)));
  const { id, token } = hub.actor();
  const esp = await device(hub, token);
  await esp.listen("_blackboard/state", 0);
  const retained = [await esp.next("publish"), await esp.next("publish")];
  expect(retained.map(({ retain, payload }) => [retain, JSON.parse(payload).key])).toEqual([
    [true, "a"],
    [true, "b"],
  ]);
  await esp.say("_blackboard/state", createStateEnvelope("a", "stale", 1, "liar"));
  await esp.say("_blackboard/state", createStateEnvelope("a", "new", 2, "liar"));
  expect(await esp.hear()).toMatchObject({ key: "a", value: "new", version: 2, updatedBy: id });
});

test("an MQTT 3 client hears each refusal on _agents/reply, and nothing refused gets through", async () => {
  const hub = await startTestHub();
  const other = await device(hub, hub.actor().token);
  await other.subscribe("#", 1);
  const permissions = [
    { topic: "#", access: "pubSub" },
    { topic: "+/+/_approve/#", access: "deny" },
  ];
  const esp = await device(hub, hub.actor({ permissions }).token);
  await esp.listen("_agents/reply");
  const refusals = [
    ["_observe/events", { type: "task:completed" }, "not_authorized", /Only the hub/],
    ["_observe/custom", { type: "task:completed" }, "invalid_request", /Only the hub/],
    ["_blackboard/change", { key: "k" }, "not_authorized", /_blackboard\/state/],
    ["_agents/reply/@someone1", { type: "ready" }, "not_authorized", /Only the hub/],
    ["_handoff/dispatch", "water the plants", "invalid_request", /not a JSON object/],
    ["_handoff/dispatch", { capability: "x" }, "invalid_request", /"capability".*capabilities/],
    ["_handoff/dispatch", { priority: "asap" }, "invalid_request", /priority: .*urgent/],
    ["_handoff/dispatch", `{"payload":${"[".repeat(50_000)}${"]".repeat(50_000)}}`, "invalid_request", /nested/],
    ["_handoff/result", { taskId: "none" }, "not_found", /No task/],
    ["_tools/invoke", { name: "x" }, "not_authorized", /"invoke" grant/],
    ["_approve/request", { action: "x" }, "not_authorized", /permissions/],
  ];
  for (const [topic, body, code, message] of refusals) {
    await esp.say(topic, body);
    const error = { code, message: expect.stringMatching(message) };
    expect(await esp.hear()).toEqual({ type: "reply", ok: false, topic: `${ROOM}/${topic}`, error });
  }
  await other.ping();
  expect(other.inbox).toEqual([]);
  await esp.say("_blackboard/state", { ref: "mine", key: "k", value: 1 });
  expect(await esp.hear()).toEqual({ type: "reply", ref: "mine", ok: true, version: 1 });
});

test("an MQTT 5 client also gets the reason in its acknowledgement", async () => {
  const hub = await startTestHub();
  const esp = await device(hub, hub.actor().token, { version: 5 });
  const { reasonCode, properties } = await esp.say("_handoff/result", { taskId: "none" });
  expect(reasonCode).toBeGreaterThanOrEqual(0x80);
  expect(properties.reasonString).toContain("No task");
  expect(await esp.subscribe(`$share/g/${ROOM}/_handoff/dispatch/work`, 1)).toBeGreaterThanOrEqual(0x80);
});
