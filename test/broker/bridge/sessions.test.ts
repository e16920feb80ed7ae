import { describe, expect, test } from "vitest";
import { startTestHub } from "../../support/hub.js";
import { startHubProcess } from "../../support/processes.js";
import { connectFrames, dropFrames, openFrames } from "../../support/websocket.js";

const TOPIC = "farm/barn/air";

async function setUp(options = {}) {
  const hub = await startTestHub(options);
  const { id, token } = hub.actor();
  const publisher = await connectFrames(hub, hub.actor().token);
  return { hub, id, token, publisher, client: await connectFrames(hub, token) };
}

const resuming = ({ welcome }) => ({ reconnect: true, sessionId: welcome.sessionId });
const story = (frames) => frames.map(({ type, data, isReplay }) => (type === "message" ? [data, isReplay] : type));

describe("with a session id", () => {
  test("what was missed or left unacknowledged follows the answer as a replay, under the same ids", async () => {
    const { hub, token, publisher, client } = await setUp();
    await client.subscribe(TOPIC, { qos: 2, filters: ["a"] });
    for (const data of ["acknowledged", "unacknowledged"]) await publisher.publish(TOPIC, data, { filter: "a" });
    await client.receive();
    const unacknowledged = await client.next("message");
    await dropFrames(hub, client);
    for (const qos of [0, 1, 2]) await publisher.publish(TOPIC, qos, { qos, filter: "a" });
    await publisher.publish(TOPIC, "filtered out", { filter: "b" });
    const back = await openFrames(hub.wsUrl);
    back.send(
      { type: "auth", token, ...resuming(client) },
      { type: "publish", topic: TOPIC, data: "live", filter: "a" },
    );
    const frames = [];
    while (frames.length < 7) frames.push(await back.next());
    const missed = ["unacknowledged", 1, 2].map((data) => [data, true]);
    expect(story(frames)).toEqual(["auth", "replayStart", ...missed, "replayEnd", ["live", false]]);
    expect(frames[0]).toMatchObject({ sessionId: client.welcome.sessionId, restoredSubscriptions: [TOPIC] });
    const times = { oldestTimestamp: unacknowledged.timestamp, newestTimestamp: frames[4].timestamp };
    expect(frames[1]).toEqual({ type: "replayStart", topic: TOPIC, count: 3, ...times });
    expect(frames[2]).toEqual({ ...unacknowledged, isReplay: true });
    expect(frames[5]).toEqual({ type: "replayEnd", topic: TOPIC, count: 3, replayed: 3 });
  });

  test("a replay longer than the window arrives whole and in order", async () => {
    const { hub, token, publisher, client } = await setUp({ config: { limits: { inFlight: 50 } } });
    await client.subscribe(TOPIC);
    await dropFrames(hub, client);
    const numbers = Array.from({ length: 500 }, (_, n) => n);
    publisher.send(...numbers.map((data) => ({ type: "publish", topic: TOPIC, data })));
    await publisher.drain();
    const back = await connectFrames(hub, token, resuming(client));
    expect(await back.data(500)).toEqual(numbers);
    expect(await back.next("replayEnd")).toMatchObject({ replayed: 500 });
  });

  test("it is taken from a socket that still looks alive, with its groups", async () => {
    const { hub, token, publisher, client } = await setUp();
    await client.subscribe(TOPIC, { loadBalance: true, loadBalanceGroup: "pool" });
    const back = await connectFrames(hub, token, resuming(client));
    expect(await client.closed).toBe(4002);
    await publisher.publish(TOPIC, 1);
    expect(await back.next()).toMatchObject({ data: 1, group: "pool" });
  });

  test("without the flag, or with another actor's token, the client starts fresh", async () => {
    const { hub, token, client } = await setUp();
    await client.subscribe(TOPIC);
    await dropFrames(hub, client);
    const { sessionId } = client.welcome;
    for (const [as, reconnect] of [
      [token, undefined],
      [hub.actor().token, true],
    ]) {
      const { welcome } = await connectFrames(hub, as, { sessionId, reconnect });
      expect([welcome.restoredSubscriptions, welcome.sessionId === sessionId]).toEqual([[], false]);
    }
  });

  test("a clean close ends a session at once, and a dropped one ends after the set time", async () => {
    const { hub, id, token, client } = await setUp({ config: { websocket: { sessionSeconds: 0.2 } } });
    const ends = [];
    hub.core.events.on("ended", (session) => ends.push(hub.core.clock.now() - session.leftAt));
    await dropFrames(hub, client);
    await expect.poll(() => hub.core.sessions.of(id)).toEqual([]);
    expect(ends[0]).toBeGreaterThanOrEqual(199);
    const patient = await hub.restart({ websocket: { sessionSeconds: 600 } });
    await (await connectFrames(patient, token)).close();
    await expect.poll(() => patient.core.sessions.of(id)).toEqual([]);
  });

  test("a peer that stops answering pings is dropped, and an idle one is not", async () => {
    const { hub, id, token, client } = await setUp({ config: { websocket: { pingSeconds: 0.5 } } });
    const mute = await openFrames(hub.wsUrl, { autoPong: false });
    mute.send({ type: "auth", token });
    await mute.closed;
    await expect.poll(() => hub.core.sessions.of(id).map(({ connection }) => !!connection)).toEqual([true, false]);
    expect(await client.drain()).toEqual([]);
  });
});

describe("NoLag's clients, which send no session id", () => {
  test("get the union of the actor's sessions, and the queue of the last to drop", async () => {
    const { hub, token, publisher, client: live } = await setUp();
    const [early, late] = [await connectFrames(hub, token), await connectFrames(hub, token)];
    await live.subscribe(TOPIC, { filters: ["live"] });
    await early.subscribe("farm/barn/early");
    await late.subscribe(TOPIC, { filters: ["late"] });
    early.send({ type: "lobbySubscribe", lobbyId: "online" });
    for (const client of [early, late]) await dropFrames(hub, client);
    await publisher.publish("farm/barn/early", "missed by early");
    await publisher.publish(TOPIC, "missed by late", { filter: "late" });
    const back = await connectFrames(hub, token, { reconnect: true });
    expect(back.welcome.restoredSubscriptions.sort()).toEqual([TOPIC, "farm/barn/early"]);
    for (const filter of ["live", "late", "other"]) await publisher.publish(TOPIC, filter, { filter });
    await publisher.publish("farm/barn/early", "early");
    expect(await back.data(4)).toEqual(["missed by late", "live", "late", "early"]);
    publisher.send({ type: "presence", roomId: "shed", data: {} });
    expect(await back.next("lobbyPresence")).toMatchObject({ lobbyId: "online", roomId: "shed" });
    expect(await live.data()).toEqual(["live"]);
  });

  test("leave a socket of their actor alone if it answers, and take the queue of one that is dead", async () => {
    const { hub, token, publisher, client } = await setUp();
    await client.subscribe(TOPIC);
    const second = await connectFrames(hub, token, { reconnect: true });
    expect(second.welcome.restoredSubscriptions).toEqual([TOPIC]);
    second.socket.pause();
    await publisher.publish(TOPIC, "into the void");
    const back = await connectFrames(hub, token, { reconnect: true });
    expect(await back.next("message")).toMatchObject({ data: "into the void", isReplay: true });
    expect(await client.data()).toEqual(["into the void"]);
    expect(await client.drain()).toEqual([]);
  });

  test("never take the queue of a client that knows its session", async () => {
    const { hub, token, publisher } = await setUp();
    const ours = await connectFrames(hub, token, { extended: true });
    await ours.subscribe(TOPIC);
    await dropFrames(hub, ours);
    await publisher.publish(TOPIC, 1);
    expect(await (await connectFrames(hub, token, { reconnect: true })).drain()).toEqual([]);
    expect(await (await connectFrames(hub, token, resuming(ours))).data()).toEqual([1]);
  });
});

describe("the promise", () => {
  test("`published` and the message itself wait for the disk, and a lagging disk refuses nothing", async () => {
    let held: (() => void)[] | undefined;
    const wrapWriter = (writer) => ({
      close: () => writer.close(),
      write: (batch, done) => (held ? held.push(() => writer.write(batch, done)) : writer.write(batch, done)),
    });
    const { hub, publisher, client } = await setUp({ wrapWriter });
    await client.subscribe(TOPIC);
    held = [];
    const padding = "x".repeat(900_000);
    const numbers = Array.from({ length: 30 }, (_, n) => n);
    publisher.send(...numbers.map((n) => ({ type: "publish", topic: TOPIC, data: { n, padding }, msgRef: `${n}` })));
    await expect.poll(() => hub.core.incidents.counts.has("storage_busy")).toBe(true);
    const early = [publisher.inbox.length, await client.drain()];
    const writes = held;
    held = undefined;
    for (const write of writes) write();
    expect(early).toEqual([0, []]);
    for (const n of numbers)
      expect(await publisher.next()).toEqual({ type: "published", topic: TOPIC, msgRef: `${n}` });
    expect((await client.data(30)).map(({ n }) => n)).toEqual(numbers);
  });

  test("while the disk fails, what must be stored is refused, and a new client still gets live messages", async () => {
    let failing = false;
    let recover = () => {};
    const wrapWriter = (writer) => ({
      close: () => writer.close(),
      write(batch, done) {
        if (!failing) return writer.write(batch, done);
        recover = () => writer.write(batch, done);
        done({ outcome: "retrying", message: "the disk is full" });
      },
    });
    const { hub, token, publisher, client } = await setUp({ wrapWriter });
    await client.subscribe(TOPIC);
    failing = true;
    const first = client.publish(TOPIC, "first");
    await expect.poll(() => hub.core.gate.failure).toBeDefined();
    const refused = await publisher.publish(TOPIC, "second");
    const viewer = await connectFrames(hub, token);
    await viewer.subscribe("live");
    await publisher.publish("live", "flowing");
    const seen = await viewer.data();
    failing = false;
    recover();
    expect([refused.error, seen]).toEqual(["storage_busy", ["flowing"]]);
    expect([(await first).type, await client.data()]).toEqual(["published", ["first"]]);
  });

  test("after kill -9, a confirmed message arrives, and its repeated msgRef is still dropped", async () => {
    const start = async (dataDir?: string) => {
      const hub = await startHubProcess("broker", { dataDir });
      return { ...hub, wsUrl: `ws://127.0.0.1:${hub.ports.http}/ws` };
    };
    const hub = await start();
    const [reader, writer] = [await connectFrames(hub, hub.adminKey), await connectFrames(hub, hub.adminKey)];
    await reader.subscribe(TOPIC, { qos: 2 });
    const data = { at: new Date(1e12), raw: Uint8Array.of(0, 255) };
    await writer.publish(TOPIC, data, { qos: 2, msgRef: "once" });
    await hub.stop("SIGKILL");
    const again = await start(hub.dataDir);
    const writerBack = await connectFrames(again, hub.adminKey, resuming(writer));
    expect(await writerBack.publish(TOPIC, data, { qos: 2, msgRef: "once" })).toMatchObject({ type: "published" });
    await writerBack.publish(TOPIC, "next", { qos: 2, msgRef: "other" });
    expect(await (await connectFrames(again, hub.adminKey, resuming(reader))).data(2)).toEqual([data, "next"]);
  });
});
