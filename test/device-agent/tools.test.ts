import { expect, test } from "vitest";
import { collect, join } from "../broker/patterns/support.js";
import { startTestHub } from "../support/hub.js";
import { freePort } from "../support/processes.js";
import { restOf } from "../support/rest.js";
import { scratchDir } from "../support/scratch.js";
import { fakeGpio } from "./support/gpio-tools.js";
import { serveModbus } from "./support/modbus-server.js";
import { runAgent } from "./support/running.js";

/** An agent with a pump, a vent that needs approval and a boiler; and a user in its room. */
async function greenhouse(more = {}) {
  const [hub, port, board] = [await startTestHub(), await freePort(), fakeGpio(2)];
  const words = { 1: { 0: 215, 1: 180, 2: 0, 3: 0, 4: 0, 5: 0 } };
  await serveModbus(words, port);
  const registers = [
    { name: "water", address: 0, scale: 0.1, unit: "°C" },
    { name: "target", address: 1, scale: 0.1, writable: true, max: 60 },
    { name: "limit", address: 2, type: "float32", writable: true, approve: true, max: 90 },
    { name: "burner", address: 5, table: "coil", writable: true },
  ];
  const config = {
    url: hub.mqttUrl,
    token: hub.actor().token,
    tools: true,
    interval: 3600,
    gpio: {
      outputs: [
        { name: "pump", line: 27 },
        { name: "vent", line: 22, approve: true },
      ],
    },
    modbus: [{ host: "127.0.0.1", port, units: [{ name: "boiler", registers }] }],
    ...more,
  };
  const agent = await runAgent(config, scratchDir(), board.root);
  const user = await join(hub, { room: "shed" });
  await expect
    .poll(() =>
      user.tools
        .list()
        .map(({ name }) => name)
        .sort(),
    )
    .toEqual(["describe", "read", "set"]);
  await expect.poll(async () => (await user.tools.invoke("describe")).streams.length).toBe(7);
  const set = (stream: string, value: unknown, options = {}) => user.tools.invoke("set", { stream, value }, options);
  return { hub, agent, board, words: words[1], user, set, requests: collect((on) => user.approve.onRequest(on)) };
}

test("describe lists the streams, and read reads now", async () => {
  const { user, words } = await greenhouse();
  const { panel, streams } = await user.tools.invoke("describe");
  expect(panel).toBe("shed");
  expect(streams).toContainEqual(expect.objectContaining({ streamId: "boiler.water", unit: "°C", writable: false }));
  expect(streams).toContainEqual(expect.objectContaining({ streamId: "gpio.vent", writable: true, approve: true }));
  words[0] = 300;
  expect(await user.tools.invoke("read", { stream: "boiler.w*" })).toMatchObject({
    readings: [{ streamId: "boiler.water", value: 30 }],
    unavailable: [],
  });
  await expect(user.tools.invoke("read", { stream: "attic" })).rejects.toThrow(/No stream matches attic/);
});

test("set changes only what the configuration lists, within its limits, for a caller with the grant", async () => {
  const { hub, board, words, set } = await greenhouse();
  expect(await set("gpio.pump", 1)).toEqual({ streamId: "gpio.pump", value: 1 });
  await set("boiler.target", 55.5);
  await set("boiler.burner", 1);
  await expect(set("boiler.water", 1)).rejects.toThrow(/cannot be set.*boiler.target/);
  await expect(set("boiler.target", 61)).rejects.toThrow(/above the most allowed, 60/);
  await expect(set("gpio.pump", 2)).rejects.toThrow(/takes 0 or 1/);
  await expect(set("gpio.pump", "0")).rejects.toThrow();
  const device = await join(hub, { room: "shed", actor: { actorType: "device" } });
  await expect(device.tools.invoke("set", { stream: "gpio.pump", value: 0 })).rejects.toThrow(/invoke/);
  expect([board.driven(27), words[0], words[1], words[5]]).toEqual(["01", 215, 555, 1]);
});

test("an output that needs approval moves only once approved, to the approver's value", async () => {
  const { board, words, user, set, requests } = await greenhouse();
  async function decide(stream: string, value: number, answer) {
    const outcome = set(stream, value).catch((error) => error.message);
    await expect.poll(() => requests.length).toBe(1);
    const [request] = requests.splice(0);
    expect([request.payload, board.driven(22)]).toEqual([{ stream, value }, "0"]);
    await user.approve.respond(request.id, answer);
    return outcome;
  }
  expect(await decide("gpio.vent", 1, { approved: false, reason: "frost" })).toMatch(/refused \(frost\)/);
  expect(await decide("gpio.vent", 1, { approved: true, payload: { stream: "gpio.pump", value: 1 } })).toMatch(
    /not the stream/,
  );
  expect(await decide("boiler.limit", 80, { approved: true, payload: { value: 200 } })).toMatch(/above the most/);
  expect(await decide("boiler.limit", 80, { approved: true, payload: { value: 72 } })).toMatchObject({ value: 72 });
  expect([words[2], words[3]]).toEqual([0x4290, 0]);
  expect(await decide("gpio.vent", 1, { approved: true })).toMatchObject({ value: 1, approvedBy: user.agentId });
  expect([board.driven(22), board.driven(27)]).toEqual(["01", "0"]);
});

test("a request is withdrawn when its caller stops waiting", async () => {
  const { board, user, set, requests } = await greenhouse();
  await expect(set("gpio.vent", 1, { timeout: 700 })).rejects.toMatchObject({ code: "timeout" });
  await expect.poll(() => [requests.length, user.approve.pending().length]).toEqual([1, 0]);
  await expect(user.approve.respond(requests[0].id, { approved: true })).rejects.toThrow();
  expect(board.driven(22)).toBe("0");
});

test("the tools return after the hub restarts, and leave with the agent", async () => {
  const { hub, agent, user, set } = await greenhouse();
  await hub.restart();
  await expect.poll(() => set("gpio.pump", 1).catch(() => {})).toMatchObject({ value: 1 });
  await agent.stop();
  await expect.poll(() => user.tools.list()).toEqual([]);
});

test("a token that may only publish readings still delivers them", async () => {
  const hub = await startTestHub();
  const { token } = hub.actor({ permissions: [{ topic: "dash/shed/#", access: "publish" }] });
  const agent = await runAgent({ url: hub.mqttUrl, token, tools: true });
  await expect.poll(agent.log).toMatch(/tools are not offered in agents\/shed/);
  await expect.poll(async () => (await restOf(hub)("GET", "/v1/panels/shed")).body.streamCount).toBe(1);
});
