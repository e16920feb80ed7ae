import { expect, test } from "vitest";
import { node, useRig } from "./rig.js";

const rig = useRig();
const payloads = (messages) => messages.map(({ payload }) => payload);
const script = (id, func, ...outputs) => node(id, "function", { func, outputs: 1 }, ...outputs);
const RICH = { mine: { bytes: Buffer.from([1, 2]), at: new Date(7), $: ["buffer", "x"] }, topic: "kept" };

test("a task's handle survives cloning, JSON, and a Function node that returns a new message", async () => {
  const room = "handles";
  const ways = {
    clone: "return RED.util.cloneMessage(msg);",
    json: 'node.send(Object.assign(JSON.parse(JSON.stringify(msg)), { _msgid: "other" }));',
    anew: "return { payload: msg.payload };",
  };
  await rig.deploy([
    node("dispatch", "nolag-dispatch", { room, capability: "payload", capabilityType: "msg" }, "result"),
    ...Object.entries(ways).flatMap(([way, func]) => [
      node(`${way}-worker`, "nolag-worker", { room, capability: way }, ["seen", way]),
      script(way, func, "reply"),
    ]),
    node("reply", "nolag-task-reply", { result: '"by " & payload', resultType: "jsonata" }),
  ]);
  for (const payload of Object.keys(ways)) rig.send("dispatch", { payload, ...RICH });
  const results = await rig.until("result", 3);
  expect(payloads(results).sort()).toEqual(["by anew", "by clone", "by json"]);
  expect(results[0]).toMatchObject({ ...RICH, result: { status: "success", attempts: 1, worker: "local-node-red" } });

  rig.send("reply", rig.got("seen")[0]);
  rig.send("reply", { payload: "stray" });
  expect((await rig.until("caught", 2)).map(({ error }) => error.code)).toEqual(["already_ended", "invalid_input"]);
});

test("a worker holds no more than its concurrency, and gives up on a task that the flow loses", async () => {
  const room = "lost";
  await rig.deploy([
    node("worker", "nolag-worker", { room, capability: "x", concurrency: "2" }, "held"),
    node("loser", "nolag-worker", { room, capability: "y", limit: "0.05", limitType: "s" }, "lost"),
    node("reply", "nolag-task-reply"),
  ]);
  const { handoff } = await rig.agent(room);
  for (const payload of [1, 2, 3]) await handoff.dispatch("x", payload);
  await rig.shows("worker", "busy: 2 of 2");
  await rig.settled();
  expect(payloads(rig.got("held"))).toEqual([1, 2]);
  rig.send("reply", rig.got("held")[0]);
  await rig.until("held", 3);

  expect(await handoff.dispatch("y", 9, { waitForResult: true })).toMatchObject({
    status: "error",
    error: expect.stringMatching(/did not reply/),
  });
  expect(await rig.until("caught")).toMatchObject([{ payload: 9, error: { code: "timeout" } }]);
});

test("a result that cannot be sent fails its task, reaches Catch once, and leaves the worker well", async () => {
  await rig.deploy([
    node("dispatch", "nolag-dispatch", { room: "large", capability: "x" }, "result", "failure"),
    node("worker", "nolag-worker", { room: "large", capability: "x" }, "grow"),
    script("grow", 'msg.payload = "x".repeat(msg.payload); return msg;', "reply"),
    node("reply", "nolag-task-reply"),
  ]);
  for (const payload of [2_000_000, 2]) rig.send("dispatch", { payload });
  expect(payloads(await rig.until("result"))).toEqual(["xx"]);
  expect(await rig.until("failure")).toMatchObject([{ error: { message: expect.stringMatching(/refused/) } }]);
  await rig.shows("worker", "idle");
  expect(rig.got("caught").map(({ error }) => [error.source.id, error.code])).toEqual([["reply", "message_too_large"]]);
});

test("a failure and a timeout leave by their outputs, or reach Catch if those are not wired", async () => {
  const room = "ends";
  const settings = { room, capability: "topic", capabilityType: "msg", timeout: "wait", timeoutType: "msg" };
  await rig.deploy([
    node("wired", "nolag-dispatch", settings, "result", "failure", "timeout"),
    node("bare", "nolag-dispatch", settings, "result"),
  ]);
  (await rig.agent(room)).handoff.onTask("fails", () => {
    throw new Error("the pump is dry");
  });
  for (const id of ["wired", "bare"]) {
    rig.send(id, { topic: "fails", payload: id, wait: 60 });
    rig.send(id, { topic: "nobody", payload: id, wait: 0.05 });
  }
  expect(await rig.until("failure")).toMatchObject([
    { payload: "wired", error: { code: "task_failed", message: "the pump is dry" } },
  ]);
  expect(await rig.until("timeout")).toMatchObject([{ payload: "wired", error: { code: "timeout" } }]);
  expect((await rig.until("caught", 2)).map(({ payload, error }) => `${payload} ${error.code}`).sort()).toEqual([
    "bare task_failed",
    "bare timeout",
  ]);
  expect(rig.got("result")).toEqual([]);
});

test("a pending approval and task outlive deploys and a restart of the hub, and come out once with their message", async () => {
  const room = "pending";
  const flow = (name) => [
    node("gate", "nolag-gate", { name, room, action: "Go?" }, "approved", "refused", "late"),
    node("dispatch", "nolag-dispatch", { name, room, capability: "slow" }, "result"),
  ];
  await rig.deploy(flow("first"));
  for (const payload of ["yes", "no"]) rig.send("gate", { payload, ...RICH, callback() {} });
  rig.send("dispatch", { payload: "task", ...RICH });
  await rig.shows("dispatch", "1 pending");
  const [yes, no] = await rig.approvals(room, 2);
  await rig.deploy(flow("second"), "nodes");
  await rig.shows("gate", "2 awaiting an answer");

  await rig.deploy([]);
  await rig.answer(no, { approved: false, reason: "too late" });
  await rig.stopHub();
  await rig.startHub();
  await rig.deploy(flow("third"));
  await rig.answer(yes, { approved: true, payload: "edited" });
  (await rig.agent(room)).handoff.onTask("slow", (task) => task.complete("finished"));
  await Promise.all(["approved", "refused", "result"].map((id) => rig.until(id)));

  await rig.deploy(flow("fourth"));
  rig.send("dispatch", {});
  await rig.until("result", 2);
  expect(rig.got("approved")).toMatchObject([{ ...RICH, payload: "edited", decision: { by: "$admin", edited: true } }]);
  expect(rig.got("refused")).toMatchObject([{ ...RICH, payload: "no", decision: { reason: "too late" } }]);
  expect(rig.got("result").map(({ mine }) => mine)).toEqual([RICH.mine, undefined]);
});

test("results and mail that arrive while deploys come and go are neither lost nor doubled", async () => {
  const room = "storm";
  const flow = (round) => [
    node("dispatch", "nolag-dispatch", { room, capability: "echo" }, "result"),
    node("inbox", "nolag-inbox-in", { room, agentId: "reader" }, "mail"),
    ...["result", "mail"].map((id) => node(id, "debug", { name: `${round}` })),
  ];
  await rig.deploy(flow(0));
  const agent = await rig.agent(room);
  const tasks = [];
  await agent.handoff.register({ concurrency: 40 });
  agent.handoff.onTask("echo", (task) => tasks.push(task));
  for (let payload = 0; payload < 40; payload++) rig.send("dispatch", { payload });
  await expect.poll(() => tasks.length).toBe(40);
  for (let round = 1; round <= 20; round++) {
    for (const task of tasks.splice(0, 2))
      void Promise.all([task.complete(task.payload), agent.inbox.send("reader", task.payload)]);
    await rig.deploy(flow(round), round % 4 ? "nodes" : "full");
  }
  const all = [...Array(40).keys()];
  expect(payloads(await rig.until("mail", 40))).toEqual(all);
  expect(payloads(await rig.until("result", 40)).sort((a, b) => a - b)).toEqual(all);
});

test("a task in a worker's hands is run again after each deploy, and ends once", async () => {
  const room = "again";
  const flow = [
    node("dispatch", "nolag-dispatch", { room, capability: "x" }, "result", "failure"),
    node("worker", "nolag-worker", { room, capability: "x" }, "held"),
    node("reply", "nolag-task-reply"),
  ];
  await rig.deploy(flow);
  rig.send("dispatch", { payload: 1 });
  for (let deploys = 1; deploys <= 4; deploys++) {
    await rig.until("held", deploys);
    await rig.deploy(flow);
  }
  rig.send("reply", (await rig.until("held", 5))[4]);
  expect(payloads(await rig.until("result"))).toEqual([1]);
  expect(rig.got("failure")).toEqual([]);
});

test("gates in two instances of a subflow each get their own decision after a deploy", async () => {
  const subflow = {
    id: "sub",
    type: "subflow",
    name: "ask",
    in: [{ wires: [{ id: "gate" }] }],
    out: [{ wires: [{ id: "gate", port: 0 }] }],
  };
  const flow = [
    subflow,
    { ...node("gate", "nolag-gate", { room: "sub", action: "Go?" }, []), z: "sub" },
    node("one", "subflow:sub", {}, "first"),
    node("two", "subflow:sub", {}, "other"),
  ];
  await rig.deploy(flow);
  for (const id of ["one", "two"]) rig.send(id, { payload: id });
  const requests = await rig.approvals("sub", 2);
  await rig.deploy(flow);
  for (const request of requests) await rig.answer(request, { approved: true });
  expect(payloads([...(await rig.until("first")), ...(await rig.until("other"))])).toEqual(["one", "two"]);
});

test("an HTTP request can wait in a gate, and a gate times out", async () => {
  await rig.deploy([
    node("http", "http in", { url: "/open/door", method: "get" }, "gate"),
    node("gate", "nolag-gate", { room: "http", action: "Let in?" }, "response"),
    node("response", "http response"),
    node(
      "hasty",
      "nolag-gate",
      { room: "hasty", action: "Now?", timeout: "20", timeoutType: "ms" },
      "yes",
      "no",
      "late",
    ),
  ]);
  const response = fetch(`${rig.url()}/open/door?who=me`);
  await rig.answer((await rig.approvals("http", 1))[0], { approved: true });
  expect(await (await response).json()).toEqual({ who: "me" });
  rig.send("hasty", { payload: 1 });
  expect(await rig.until("late")).toMatchObject([{ payload: 1, decision: { status: "timeout" } }]);
});

test("a gate can drop repeats of an open question, also after a deploy", async () => {
  const flow = [
    node("gate", "nolag-gate", { room: "single", action: "Go?", single: true }, "approved"),
    node("complete", "complete", { scope: ["gate"] }, "done"),
  ];
  await rig.deploy(flow);
  for (const payload of [1, 2, 3]) rig.send("gate", { payload });
  await rig.until("done", 3);
  await rig.deploy(flow);
  rig.send("gate", { payload: 4 });
  await rig.until("done", 4);
  await rig.answer((await rig.approvals("single", 1))[0], { approved: true });
  await rig.until("approved");
  rig.send("gate", { payload: 5 });
  expect(payloads(await rig.approvals("single", 1))).toEqual([5]);
});

test("a flow cannot approve its own request, and can on the second connection", async () => {
  const room = "self";
  await rig.deploy([
    node("gate", "nolag-gate", { room, action: "Go?" }, "approved"),
    node("requests", "nolag-approver", { room, connection: "second" }, "own"),
    node("own", "nolag-answer", { room }),
    node("other", "nolag-answer", { room, connection: "second", edit: true }),
  ]);
  rig.send("gate", { payload: 10 });
  const [refusal] = await rig.until("caught");
  expect(refusal).toMatchObject({ payload: 10, error: { code: "self_approval" } });
  rig.send("other", { ...refusal, payload: 5 });
  expect(await rig.until("approved")).toMatchObject([{ payload: 5, decision: { by: "local-node-red-approver" } }]);
});

test("updates from flows on two connections are never lost, and a watcher sees each", async () => {
  const room = "count";
  const adding = { room, action: "update", key: "n", expression: "$previous + payload", output: "total" };
  await rig.deploy([
    node("a", "nolag-blackboard", adding, "added"),
    node("b", "nolag-blackboard", { ...adding, connection: "second" }, "added"),
    node("all", "nolag-blackboard", { room, action: "all" }, "board"),
    node("watch", "nolag-watch", { room, key: "n*" }, "seen"),
    node("other", "nolag-watch", { room, key: "m" }, "unseen"),
  ]);
  for (let round = 0; round < 15; round++) for (const id of ["a", "b"]) rig.send(id, { payload: 2 });
  const evens = Array.from({ length: 30 }, (_, index) => 2 * index + 2);
  expect(payloads(await rig.until("seen", 30))).toEqual(evens);
  const added = await rig.until("added", 30);
  expect(added.map(({ total }) => total).sort((a, b) => a - b)).toEqual(evens);
  expect(new Set(payloads(added))).toEqual(new Set([2]));
  rig.send("all");
  expect(payloads(await rig.until("board"))).toEqual([{ n: 60 }]);
  expect(rig.got("unseen")).toEqual([]);
});

test("each way in which a call fails has its own code", async () => {
  const room = "tools";
  await rig.deploy([
    node(
      "call",
      "nolag-tool-call",
      { room, tool: "topic", toolType: "msg", timeout: "wait", timeoutType: "msg" },
      "result",
    ),
    node("broken", "nolag-tool", { room, tool: "broken" }, "fail"),
    node("fail", "nolag-tool-reply", { outcome: "failure", reason: "jammed", reasonType: "str" }),
    node("mute", "nolag-tool", { room, tool: "mute" }, "ignored"),
    node("cyclic", "nolag-tool", { room, tool: "cyclic" }, "cycle"),
    script("cycle", "msg.payload.self = msg.payload; return msg;", "reply"),
    node("reply", "nolag-tool-reply"),
  ]);
  for (const id of ["broken", "mute", "cyclic"]) await rig.shows(id, "offered");
  for (const topic of ["broken", "mute", "absent", "cyclic"])
    rig.send("call", { topic, wait: topic === "mute" ? 0.05 : 60 });
  const codes = (await rig.until("caught", 5)).map(({ topic, error }) => `${error.source.id} ${topic} ${error.code}`);
  expect(codes.sort()).toEqual([
    "call absent unknown_tool",
    "call broken tool_failed",
    "call cyclic tool_failed",
    "call mute timeout",
    "reply cyclic invalid_request",
  ]);
});
