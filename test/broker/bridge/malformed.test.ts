import { encode } from "@msgpack/msgpack";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readRequest } from "../../../broker/bridge/wire/requests.js";
import { scanFrame } from "../../../broker/bridge/wire/scan.js";
import { startTestHub } from "../../support/hub.js";
import { connectFrames, openFrames } from "../../support/websocket.js";

const SEEDED = { seed: 4, numRuns: 500 };
const hex = (text: string) => Buffer.from(text.replaceAll(" ", ""), "hex");
/** A publish whose data is the given bytes. */
const publishOf = (data: Buffer) =>
  Buffer.concat([encode({ type: "publish", topic: "t", msgRef: "r", data: null }).subarray(0, -1), data]);
const nested = (depth: number) => Buffer.concat([Buffer.alloc(depth, 0x91), hex("00")]);

test("each kind of broken frame gets an error, and both its sender and the others carry on", async () => {
  const hub = await startTestHub();
  const [client, other] = [await connectFrames(hub, hub.actor().token), await connectFrames(hub, hub.actor().token)];
  await other.subscribe("t");
  const cases = [
    [hex("c1"), "not a map"],
    [encode([1]), "not a map"],
    [hex("81 a4"), "cut short"],
    [hex("df ffffffff"), "cut short"],
    [hex("80 00"), "more follows"],
    [hex("82 a464617461 00 a464617461 00"), "twice"],
    [publishOf(hex("dd ffffffff")), "cut short"],
    [publishOf(hex("db ffffffff 61")), "cut short"],
    [publishOf(hex("c1")), "0xc1"],
    [Buffer.concat([hex("81 a161"), nested(100)]), "nested"],
    [encode({ type: "ack", padding: "x".repeat(2e6) }), "too large"],
    [encode({}), "type is missing"],
    [encode({ type: "toString" }), "type is missing or unknown"],
    [encode({ type: "subscribe", topic: 5 }), "topic is wrong"],
    [encode({ type: "batchAck", msgIds: "1" }), "msgIds is wrong"],
    [encode({ type: "publish", topic: "t", qos: 3, msgRef: "r" }), "qos is wrong", "r"],
    [publishOf(nested(65)), "nested", "r"],
    [publishOf(nested(500_000)), "nested", "r"],
    [publishOf(hex("81 c3 00")), "key", "r"],
    [publishOf(hex("d4 ff 00")), "timestamp", "r"],
  ];
  for (const [bytes, hint, msgRef] of cases) {
    client.send(bytes);
    const error = await client.next();
    expect([error.error, error.hint, error.msgRef]).toEqual(["invalid_frame", expect.stringContaining(hint), msgRef]);
  }
  client.socket.send('{"type":"publish"}');
  expect((await client.next()).hint).toContain("it is text");
  client.send(publishOf(nested(64)));
  expect(await client.next()).toMatchObject({ type: "published" });
  expect(JSON.stringify(await other.data())).toBe(`${"[".repeat(65)}0${"]".repeat(65)}`);
});

test("a frame past the socket's own cap, or a flood before signing in, ends that connection alone", async () => {
  const hub = await startTestHub();
  const { token } = hub.actor();
  const [large, other, stranger] = [
    await connectFrames(hub, token),
    await connectFrames(hub, token),
    await openFrames(hub.wsUrl),
  ];
  large.send(Buffer.alloc(18 * 1024 * 1024));
  stranger.send(Buffer.alloc(4 * 1024 * 1024));
  expect(await Promise.all([large.closed, stranger.closed])).toEqual([1009, 1006]);
  expect(await other.publish("t", 1)).toMatchObject({ type: "published" });
  await expect.poll(hub.socketCount).toBe(1);
});

test("a client that never reads is dropped once presence piles up for it, and delays nobody", async () => {
  const hub = await startTestHub({ config: { limits: { memoryQueueBytes: 1_000_000 } } });
  const { id, token } = hub.actor();
  (await connectFrames(hub, token)).socket.pause();
  const busy = await connectFrames(hub, hub.actor().token);
  const [session] = hub.core.sessions.of(id);
  for (let round = 0; round < 100 && session.connection; round++) {
    busy.send(...Array(100).fill({ type: "presence", data: { text: "x".repeat(16_000) } }));
    expect(await busy.drain()).toEqual([]);
  }
  expect(session.connection).toBeUndefined();
  expect(hub.logged.join("")).toContain("left unread");
});

const anyData = fc.anything({ withTypedArray: true, withDate: true, maxDepth: 4 }).filter((value) => {
  return !JSON.stringify(value)?.includes("__proto__");
});

test("the scan finds exactly the bytes of any data, and refuses every shorter frame", () => {
  const sized = fc.constantFrom(31, 32, 255, 256, 65_535, 65_536).chain((n) => {
    return fc.constantFrom("x".repeat(n), new Uint8Array(n), Array(n).fill(-n));
  });
  const data = fc.oneof({ arbitrary: anyData, weight: 20 }, { arbitrary: sized, weight: 1 });
  fc.assert(
    fc.property(anyData, data, fc.nat(), (before, data, cut) => {
      const frame = Buffer.from(encode({ before, data, after: { data: 1 } }));
      const { start, end } = scanFrame(frame);
      expect(frame.subarray(start, end).equals(encode(data))).toBe(true);
      expect(() => scanFrame(frame.subarray(0, cut % frame.length))).toThrow();
    }),
    SEEDED,
  );
});

test("a frame with any bytes changed is read or refused, and never throws", () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
  const outcomes = new Set();
  fc.assert(
    fc.property(anyData, damage, (data, changes) => {
      const frame = publishOf(Buffer.from(encode(data)));
      for (const [at, byte] of changes) frame[at % frame.length] = byte;
      const { request, refusal } = readRequest(frame, 1000);
      outcomes.add(request?.type ?? refusal.code);
    }),
    SEEDED,
  );
  expect(outcomes).toEqual(new Set(["publish", "invalid_frame"]));
});
