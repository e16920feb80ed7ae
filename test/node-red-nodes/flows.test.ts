import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { specs } from "../../node-red-nodes/specs.js";
import { packageRoot } from "../../platform/package.js";
import { useRig } from "./rig.js";

const rig = useRig();
const NAMES = readdirSync(join(packageRoot, "flows")).map((file) => file.replace(".json", ""));
const read = (name) => JSON.parse(readFileSync(join(packageRoot, "flows", `${name}.json`), "utf8"));
const payloads = (messages) => messages.map(({ payload }) => payload);

/** Deploys an example as it is, and gives its nodes by the names that a person sees. */
async function run(name, prepare = (flow) => flow) {
  const flow = prepare(read(name));
  const id = (label) => flow.find((node) => node.name === label && node.z).id;
  await rig.deployExactly(flow);
  const ready = flow.filter(({ type, connection, d }) => type.startsWith("nolag-") && connection && !d);
  for (const node of ready) await rig.shows(node.id, /^(?!connecting|disconnected)./);
  return {
    flow,
    press: (label) => rig.send(id(label)),
    until: (label, count) => rig.until(id(label), count),
    got: (label) => rig.got(id(label)),
    shows: (label, status) => rig.shows(id(label), status),
  };
}

async function lastOf(panel, stream) {
  const { body } = await rig.rest("GET", `/v1/panels/${panel}`);
  return body.streams?.find(({ streamId }) => streamId === stream)?.last.value;
}

test("the examples use every node, are commented, share no id, and hold no credential", () => {
  const all = NAMES.flatMap(read);
  expect(specs.map(({ type }) => type).filter((type) => !all.some((node) => node.type === type))).toEqual([]);
  expect(new Set(all.map(({ id }) => id)).size).toBe(all.length);
  expect(NAMES.filter((name) => !read(name).some(({ type, info }) => type === "comment" && info))).toEqual([]);
  expect(JSON.stringify(all)).not.toMatch(/"credentials"|"token"|\bat_\w{8}/);
});

test("greenhouse: a hot reading asks, the answer opens the vent, a cool one shuts it, and all is charted", async () => {
  const example = await run("greenhouse");
  const device = await rig.client();
  const relay = [];
  await device.listen("cmnd/vent/POWER", (command) => relay.push(command)).ready;
  for (const reading of ["28", "31.5", "33"]) await device.emit("home/greenhouse/temperature", reading);
  await expect.poll(() => lastOf("greenhouse", "temperature")).toBe(33);
  const [request] = await rig.approvals("greenhouse", 1);
  expect(request).toMatchObject({ action: "Open the vent?", description: "The greenhouse is at 31.5 °C." });
  expect(relay).toEqual([]);

  await rig.answer(request, { approved: true });
  await expect.poll(() => lastOf("greenhouse", "vent")).toBe(1);
  example.press("pretend 24 °C");
  await expect.poll(() => relay).toEqual(["ON", "OFF"]);
  example.press("pretend 32 °C");
  await rig.answer((await rig.approvals("greenhouse", 1))[0], { approved: false });
  await example.until("left shut");
  expect((await rig.rest("GET", "/v1/panels/greenhouse")).body.widgets).toMatchObject([{ data: "Shut" }]);
  expect([relay, example.got("problem")]).toEqual([["ON", "OFF"], []]);
});

test("starter: it charts the average of the agent's CPU readings", async () => {
  const example = await run("starter");
  const agent = await rig.client();
  for (const value of [10, 30]) await agent.emit("dash/pi/metrics", { streamId: "cpu.usage", value, unit: "%" });
  await expect.poll(() => lastOf("pi", "cpu.average")).toBe(20);
  await example.shows("now and peak", "30 % now, 30 % at most");
});

test("messages: a filter picks out one door, and presence shows the flow", async () => {
  const example = await run("messages");
  example.press("ring at the front");
  await example.until("heard");
  example.press("back door only");
  await rig.shows(example.flow.find(({ type }) => type === "nolag-in").id, "only back");
  example.press("ring at the front");
  example.press("ring at the back");
  expect(payloads(await example.until("heard", 2))).toEqual(["ding", "dong"]);
  example.press("say I am here");
  const doors = (await rig.client()).setApp("home").setRoom("doors");
  await expect.poll(() => doors.fetchPresence()).toMatchObject([{ presence: { name: "Node-RED" } }]);
});

test("handoff: one task succeeds, one fails, and one times out", async () => {
  const patient = (node) =>
    node.type === "nolag-dispatch" ? { ...node, timeout: 'topic = "mow" ? 0.05 : 60', timeoutType: "jsonata" } : node;
  const example = await run("handoff", (flow) => flow.map(patient));
  for (const button of ["water 5 litres", "water 500 litres", "mow the lawn"]) example.press(button);
  expect(await example.until("result")).toMatchObject([
    { payload: "Watered with 5 litres", result: { worker: "pump" } },
  ]);
  expect(await example.until("failure")).toMatchObject([{ error: { message: "The tank holds only 50 litres" } }]);
  expect(await example.until("timeout")).toMatchObject([{ topic: "mow" }]);
});

test("inbox: the gardener answers the kitchen", async () => {
  const example = await run("inbox");
  example.press("send a note");
  expect(await example.until("answer")).toMatchObject([{ sender: "gardener", payload: "Noted: We are out of basil" }]);
});

test("blackboard: the count is updated, set, read and deleted", async () => {
  const example = await run("blackboard");
  for (const [index, button] of ["add 3 eggs", "start from 12", "add 3 eggs"].entries()) {
    example.press(button);
    await example.until("changed", index + 1);
  }
  example.press("how many?");
  expect(await example.until("count")).toMatchObject([{ payload: 15, entry: { version: 3 } }]);
  example.press("forget them");
  expect(payloads(await example.until("changed", 4))).toEqual([3, 12, 15, null]);
});

test("observe: a custom event and the hub's own each reach their listener", async () => {
  const example = await run("observe");
  for (const button of ["open the door", "go away"]) example.press(button);
  await example.shows("your event", "door:opened, shed");
  await example.shows("the hub's event", "mode by local-node-red");
});

test("approve: the flow decides the clear cases, and leaves the rest to a person", async () => {
  const example = await run("approve");
  for (const minutes of [60, 10, 600]) example.press(`heat for ${minutes} minutes`);
  expect(await example.until("refused")).toMatchObject([{ decision: { reason: "Never more than 4 hours" } }]);
  await example.until("approved");
  await rig.answer((await rig.approvals("home", 1))[0], { approved: true });
  expect(payloads(await example.until("approved", 2))).toEqual([{ minutes: 10 }, { minutes: 60 }]);
});

test("tools: a call is answered, and the hub refuses wrong parameters", async () => {
  const example = await run("tools");
  await rig.shows(example.flow.find(({ type }) => type === "nolag-tool").id, "offered");
  for (const button of ["20 °C at 60 %", "no humidity"]) example.press(button);
  expect(payloads(await example.until("dew point"))).toEqual([12]);
  expect(await example.until("problem")).toMatchObject([{ error: { code: "invalid_parameters" } }]);
});

test("hybrid-models: the local model goes first, and the cloud gets only redacted text once that fails", async () => {
  const asked = [];
  let localWorks = true;
  const models = createServer(async (request, response) => {
    const { model, messages } = JSON.parse(await text(request));
    asked.push({ model, prompt: messages[0].content, key: request.headers.authorization });
    response.writeHead(model === "cloud" || localWorks ? 200 : 500, { "content-type": "application/json" });
    response.end(JSON.stringify({ choices: [{ message: { content: `from ${model}` } }] }));
  });
  await once(models.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void models.close());
  const url = `http://127.0.0.1:${models.address().port}/v1`;
  const values = { LOCAL_URL: url, LOCAL_MODEL: "local", CLOUD_URL: url, CLOUD_MODEL: "cloud" };
  const example = await run("hybrid-models", ([tab, ...nodes]) => [
    { ...tab, env: tab.env.map((each) => ({ ...each, value: values[each.name] })), credentials: { CLOUD_KEY: "k" } },
    ...nodes,
  ]);

  example.press("a sample document");
  expect(payloads(await example.until("local summary"))).toEqual(["from local"]);
  await expect.poll(() => lastOf("models", "local.latency")).toBeGreaterThanOrEqual(0);
  localWorks = false;
  for (const count of [1, 2]) {
    example.press("a sample document");
    await example.until("cloud summary", count);
  }
  const redacted = {
    model: "cloud",
    key: "Bearer k",
    prompt: expect.stringContaining("Ann ([e-mail], [number]) reports"),
  };
  const whole = { model: "local", key: undefined, prompt: expect.stringContaining("ann@example.com") };
  expect(asked).toEqual([whole, whole, redacted, redacted]);
  expect(example.got("problem")).toEqual([]);
});
