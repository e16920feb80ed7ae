import { afterEach, describe, expect, test, vi } from "vitest";
import { socketUrl } from "../../../sdk/client/settings.js";
import { NoLag, NoLagError } from "../../../sdk/index.js";
import { startTestHub } from "../../support/hub.js";
import { restOf } from "../../support/rest.js";
import { connectSdk, sdkClient } from "../../support/websocket.js";

const TOPIC = "chat/lobby/messages";

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

async function setUp(options = {}, actor = {}) {
  const hub = await startTestHub();
  const { id, token } = hub.actor(actor);
  const client = await connectSdk(hub, token, options);
  const [heard, errors] = [[], []];
  client.onAny((topic, data, meta) => heard.push({ topic, data, meta })).on("error", (error) => errors.push(error));
  /** The data heard up to now. A message to the client itself is confirmed no earlier than it is sent. */
  const taken = async () => {
    await client.fetchPresence();
    return heard.splice(0).map(({ data }) => data);
  };
  const atHub = (topic = TOPIC) => hub.core.sessions.of(id)[0].subscriptions.get(topic)?.options;
  return { hub, id, token, client, heard, errors, taken, atHub };
}

const viaCallback = (call) => new Promise((resolve) => call(resolve));

test("a client tells its status and who it is, and announces connecting and disconnecting", async () => {
  const hub = await startTestHub();
  const { id, token } = hub.actor({ actorType: "server" });
  const client = sdkClient(hub, token);
  const events = [];
  for (const name of ["connect", "disconnect"])
    client.on(name, (...args) => events.push([name, client.status, ...args]));
  expect([client.status, client.connected, client.actorId]).toEqual(["disconnected", false, null]);
  const connecting = [client.connect(), client.connect()];
  expect(client.status).toBe("connecting");
  await Promise.all(connecting);
  expect(client).toMatchObject({ connected: true, actorId: id, actorType: "server", projectId: hub.access.projectId });
  await client.disconnect();
  expect(events).toEqual([
    ["connect", "connected"],
    ["disconnect", "disconnected", expect.any(String)],
  ]);
  await expect.poll(() => hub.core.sessions.of(id)).toEqual([]);
  await expect(client.emit(TOPIC, 1)).rejects.toMatchObject({ code: "disconnected" });
  await client.connect();
  await client.emit(TOPIC, 1);
});

describe("topics", () => {
  test("subscribe, emit and unsubscribe take options, callbacks, or both", async () => {
    const { id, client, heard, taken } = await setUp();
    expect(await viaCallback((done) => client.subscribe(TOPIC, done))).toBeNull();
    expect(await viaCallback((done) => client.emit(TOPIC, { text: "hi" }, done))).toBeNull();
    await expect.poll(() => heard).toHaveLength(1);
    const meta = { topic: TOPIC, from: id, timestamp: expect.any(Number), isReplay: false, retained: false };
    expect(heard.pop()).toMatchObject({ topic: TOPIC, data: { text: "hi" }, meta });
    expect(await viaCallback((done) => client.emit(TOPIC, 1, { qos: 2, retain: true, echo: false }, done))).toBeNull();
    expect(await viaCallback((done) => client.unsubscribe(TOPIC, done))).toBeNull();
    await client.publish(TOPIC, 2);
    expect(await taken()).toEqual([]);
    expect(await viaCallback((done) => client.subscribe(TOPIC, { qos: 2 }, done))).toBeNull();
    await expect.poll(() => heard).toMatchObject([{ data: 1, meta: { retained: true } }]);
  });

  test("data arrives as it was when emit was called, bytes and dates included", async () => {
    const { client, heard } = await setUp();
    await client.subscribe(TOPIC);
    const data = { raw: Uint8Array.of(1, 2), at: new Date(5), list: [null, 1.5, "é"] };
    client.emit(TOPIC, data);
    const sent = structuredClone(data);
    data.list.pop();
    await expect.poll(() => heard[0]?.data).toEqual(sent);
  });

  test("handlers may hold wildcards, learn the concrete topic, and are removed one by one or all at once", async () => {
    const { client, taken } = await setUp();
    const calls = [];
    const [first, second, wild] = ["first", "second", "wild"].map(
      (name) => (_, meta) => calls.push(`${name} ${meta.topic}`),
    );
    client.on(TOPIC, first).on(TOPIC, second).on("chat/+/messages", wild).on("users/1/#", wild);
    for (const pattern of ["chat/+/messages", "users/1/#"]) client.subscribe(pattern, { qos: 0 });
    const send = async (topic: string) => {
      client.emit(topic, 1);
      await taken();
      return calls.splice(0);
    };
    expect(await send(TOPIC)).toEqual([`first ${TOPIC}`, `second ${TOPIC}`, `wild ${TOPIC}`]);
    expect(await send("users/1/a/b")).toEqual(["wild users/1/a/b"]);
    client.off(TOPIC, first).off("chat/+/messages");
    expect(await send(TOPIC)).toEqual([`second ${TOPIC}`]);
    client.off(TOPIC).offAny().emit(TOPIC, 1);
    expect([await taken(), calls]).toEqual([[], []]);
  });

  test("a room puts its prefix before every topic, and takes it off a hydration's", async () => {
    const { hub, client, atHub } = await setUp();
    hub.core.events.on("subscribed", ({ session, key }) =>
      session.connection.notify({ type: "hydration", topic: key, data: 5 }),
    );
    const room = client.setApp("chat").setRoom("lobby");
    const calls = [];
    const note = (name) => (first, second) => calls.push([name, first, second.topic ?? second]);
    room.on("messages", note("message")).on("hydration", note("room"));
    client.on("hydration", note("client")).setApp("chat").setRoom("other").on("hydration", note("other"));
    await room.subscribe("messages");
    await room.emit("messages", "hi");
    expect(room.prefix).toBe("chat/lobby");
    await expect
      .poll(() => calls)
      .toEqual([
        ["client", TOPIC, 5],
        ["room", "messages", 5],
        ["message", "hi", TOPIC],
      ]);
    await room.off("messages").off("hydration").unsubscribe("messages");
    expect(atHub()).toBeUndefined();
  });

  test("filters are set, added and removed without subscribing again", async () => {
    const { client, heard, taken } = await setUp({ qos: 0 });
    const room = client.setApp("chat").setRoom("lobby");
    const passing = () => {
      for (const filter of ["a", "b", "c", undefined]) room.emit("messages", filter ?? "none", { filter });
      room.emit("messages", "xy", { filters: ["Y", "x"] });
      return taken();
    };
    room.subscribe("messages", { filters: ["a", ["x", "y"]] });
    room.emit("messages", 1, { filter: "a" });
    await expect.poll(() => heard.pop()?.meta.filter).toBe("a");
    expect(await passing()).toEqual(["a", "xy"]);
    room.setFilters("messages", ["b", ["x", "y"]]);
    room.addFilters("messages", ["c", "b"]);
    expect(await passing()).toEqual(["b", "c", "xy"]);
    await room.removeFilters("messages", ["b", ["Y", "X"]]);
    expect(await passing()).toEqual(["c"]);
    await client.setFilters(TOPIC, []);
    expect(await passing()).toEqual(["a", "b", "c", "none", "xy"]);
  });

  test("the client's qos and load balancing are defaults, which a call overrides", async () => {
    const { hub, client, atHub, heard } = await setUp({ qos: 2, loadBalance: true, loadBalanceGroup: "pool" });
    const other = await connectSdk(hub, hub.actor().token);
    other.onAny((_, data) => heard.push({ data }));
    await other.subscribe(TOPIC, { loadBalance: true, loadBalanceGroup: "pool" });
    await client.subscribe(TOPIC);
    expect(atHub(`$share/pool/${TOPIC}`)).toMatchObject({ qos: 2, group: "pool" });
    for (const data of [1, 2, 3, 4]) await other.emit(TOPIC, data);
    await expect.poll(() => heard.map(({ data }) => data).sort()).toEqual([1, 2, 3, 4]);
    expect(heard.filter(({ topic }) => topic)).toHaveLength(2);
    await client.subscribe(TOPIC, { qos: 0, loadBalance: false });
    expect([atHub(`$share/pool/${TOPIC}`), atHub()]).toMatchObject([undefined, { qos: 0, group: undefined }]);
  });
});

describe("errors", () => {
  test("a refusal goes to whoever waits for it, else to the error event, else to the console", async () => {
    const { client, errors } = await setUp({}, { permissions: [] });
    const refused = { code: "not_authorized", topic: TOPIC, message: expect.stringContaining("permissions") };
    await expect(client.emit(TOPIC, 1)).rejects.toBeInstanceOf(NoLagError);
    expect(await viaCallback((done) => client.subscribe(TOPIC, done))).toMatchObject(refused);
    expect(await viaCallback((done) => client.emit(TOPIC, 1, { qos: 0 }, done))).toMatchObject(refused);
    await (async () => client.emit("a/+", 1))().catch(() => {});
    expect(errors).toEqual([]);
    client.emit(TOPIC, 1, { qos: 0 });
    client.subscribe(TOPIC);
    await expect.poll(() => errors).toMatchObject([refused, refused]);
    const printed = vi.spyOn(console, "error").mockImplementation(() => {});
    client.off("error").emit(TOPIC, 1);
    await expect.poll(() => printed.mock.calls).toMatchObject([["[NoLag]", refused]]);
  });

  test("bad input is named, and the connection goes on", async () => {
    const { hub, client } = await setUp();
    await restOf(hub)("POST", "/v1/apps", { name: "strict", topics: ["status"] });
    const cycle = {};
    cycle.self = cycle;
    const cases = [
      [() => client.emit("a/#", 1), "invalid_topic"],
      [() => client.subscribe(undefined), "invalid_topic"],
      [() => client.subscribe("a/#/b"), "invalid_topic"],
      [() => client.emit(TOPIC, 1, { filter: "a/b" }), "invalid_filter"],
      [() => client.subscribe(TOPIC, { filters: "a" }), "invalid_filter"],
      [() => client.addFilters(TOPIC, ["a"]), "not_subscribed"],
      [() => client.emit(TOPIC, 1, { qos: 3 }), "invalid_option"],
      [() => client.emit(TOPIC, cycle), "invalid_data"],
      [() => client.setPresence("away"), "invalid_data"],
      [() => client.emit(TOPIC, JSON.parse(`${"[".repeat(66)}${"]".repeat(66)}`)), "invalid_frame"],
      [() => client.emit("strict/room/other", 1), "unknown_topic", 42940],
      [() => client.emit(TOPIC, "x".repeat(921_601)), "message_too_large", 42930],
      [() => client.emit(TOPIC, new Uint8Array(20e6)), "message_too_large", 42930],
    ];
    for (const [call, code, numericCode] of cases) await expect(call()).rejects.toMatchObject({ code, numericCode });
    await client.emit("strict/room/status", 1);
    expect(() => client.setApp("chat").setRoom(undefined)).toThrow("need a name");
    expect(() => NoLag(undefined)).toThrow("token");
    expect(() => NoLag("t", { heartbeatInterval: "30s" })).toThrow("heartbeatInterval must be a number");
  });

  test("a refused change of options leaves the subscription as it was", async () => {
    const { client, taken } = await setUp({ qos: 0 }, { permissions: [{ topic: `${TOPIC}/a`, access: "pubSub" }] });
    await client.subscribe(TOPIC, { filters: ["a"] });
    await expect(client.subscribe(TOPIC, { filters: ["b"] })).rejects.toMatchObject({ code: "not_authorized" });
    await expect(client.setFilters(TOPIC, ["b"])).rejects.toMatchObject({ code: "not_authorized" });
    await client.addFilters(TOPIC, ["c"]);
    client.emit(TOPIC, 1, { filter: "a" });
    expect(await taken()).toEqual([1]);
  });

  test("a handler that throws or rejects stops no other, and its message is acknowledged", async () => {
    const { hub, id, client, heard, errors } = await setUp();
    vi.spyOn(console, "error").mockImplementation(() => {});
    const thrower = () => JSON.parse("{");
    client.on(TOPIC, thrower).on(TOPIC, async () => thrower());
    client.on("error", thrower).subscribe(TOPIC, thrower);
    await client.emit(TOPIC, 1);
    await expect.poll(() => [heard.length, errors.length, hub.core.sessions.of(id)[0].queued]).toEqual([1, 3, 0]);
  });
});

test("debug logs each frame, without the token or the data", async () => {
  const printed = vi.spyOn(console, "log").mockImplementation(() => {});
  const { client } = await setUp({ debug: true });
  await client.emit(TOPIC, "secret");
  const lines = ["sent auth", "received auth", `sent publish ${TOPIC}`, `received published ${TOPIC}`];
  expect(printed.mock.calls).toEqual(lines.map((line) => [`[NoLag] ${line}`]));
});

test("the address is the option, else NOLAG_URL, else localhost; the portal's address will do", () => {
  vi.stubEnv("NOLAG_URL", "");
  expect(socketUrl()).toBe("ws://localhost:8080/ws");
  vi.stubEnv("NOLAG_URL", "https://pi.example:8443");
  expect(socketUrl()).toBe("wss://pi.example:8443/ws");
  expect(socketUrl("ws://proxy.example/hub/ws?site=1")).toBe("ws://proxy.example/hub/ws?site=1");
  for (const wrong of ["mqtt://pi.example", "pi:8080", "/ws"])
    expect(() => socketUrl(wrong)).toThrow("write it as ws://");
});
