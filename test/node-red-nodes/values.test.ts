import { EventEmitter } from "node:events";
import fc from "fast-check";
import { expect, test } from "vitest";
import { RollingWindow } from "../../node-red-nodes/metric-in/window.js";
import { ownCopy } from "../../node-red-nodes/runtime/copy.js";
import { restoreMsg, storeMsg } from "../../node-red-nodes/runtime/stored-msg.js";
import { roomName } from "../../node-red-nodes/spec/parsers.js";

const SEEDED = { seed: 6, numRuns: 300 };
const throughHub = (msg) => restoreMsg(JSON.parse(JSON.stringify(storeMsg(msg))));

test("any data in a message comes back from the hub as it was", () => {
  const key = fc.oneof(fc.string(), fc.constantFrom("$", "__proto__"));
  const leaves = [
    fc.string(),
    fc.integer(),
    fc.boolean(),
    fc.constantFrom(null, 0.1, Number.NaN, -Infinity),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  ];
  const value = fc.anything({
    key,
    values: leaves,
    maxDepth: 3,
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
  });
  fc.assert(
    fc.property(value, (payload) => void expect(throughHub({ payload })).toEqual({ payload })),
    SEEDED,
  );
});

test("what cannot be stored is left out, and the rest is kept", () => {
  const shared = { n: 1 };
  const msg = { req: new EventEmitter(), res: { status() {} }, twice: [shared, shared], deep: { keep: 1, run() {} } };
  msg.deep.loop = msg;
  expect(throughHub(msg)).toEqual({ twice: [shared, shared], deep: { keep: 1 } });
  expect(throughHub({ req: "mine", res: 1 })).toEqual({ req: "mine", res: 1 });
});

test("a received key called __proto__ stays a key", () => {
  const copy = ownCopy(JSON.parse('{"__proto__": {"admin": true}}'));
  expect([Object.keys(copy), copy.admin]).toEqual([["__proto__"], undefined]);
});

test("a window holds the distinct points within its span of the newest, in whatever order they come", () => {
  const points = fc.array(fc.tuple(fc.nat(100), fc.integer()), { minLength: 1 });
  fc.assert(
    fc.property(points, fc.integer({ min: 1, max: 50 }), (pairs, span) => {
      const window = new RollingWindow(span);
      const all = pairs.map(([timestamp, value], index) => ({ id: `${index}`, timestamp, value }));
      for (const point of [...all, ...all]) window.add(point);
      const newest = Math.max(...all.map(({ timestamp }) => timestamp));
      const values = all.filter(({ timestamp }) => timestamp > newest - span).map(({ value }) => value);
      const sum = values.reduce((total, value) => total + value);
      expect(window.aggregate()).toMatchObject({
        count: values.length,
        sum,
        min: Math.min(...values),
        max: Math.max(...values),
      });
    }),
    SEEDED,
  );
});

test("a room may name its app and its scope", () => {
  expect([" home ", "app/home", "app/tenant/home"].map(roomName)).toEqual([
    { room: "home" },
    { room: "home", appName: "app" },
    { room: "home", appName: "app", scope: "tenant" },
  ]);
  for (const wrong of ["", "a/", "a/b/c/d", "a/#", "$a"]) expect(() => roomName(wrong), wrong).toThrow(/must|cannot/);
});
