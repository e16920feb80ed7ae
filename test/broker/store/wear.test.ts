import { statSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Message } from "../../../broker/core/message.js";
import { decodeMessages, encodeMessages } from "../../../broker/store/message-codec.js";
import { startTestHub } from "../../support/hub.js";
import { connectRaw } from "../../support/mqtt.js";

/** Bytes added to the journal while `work` runs, lazy changes included. */
async function journalGrowth(hub, work: () => Promise<unknown>) {
  const size = async () => {
    await hub.core.gate.stored(hub.core.gate.hurry());
    return statSync(join(hub.dataDir, "traffic.db-wal")).size;
  };
  const before = await size();
  await work();
  return (await size()) - before;
}

test("a message that nobody is owed is not written", async () => {
  const hub = await startTestHub();
  const client = await connectRaw(hub, hub.adminKey);
  await client.subscribe("t", 2);
  const growth = await journalGrowth(hub, async () => {
    for (const qos of [0, 1, 2] as const) await client.publish("t", "x", { qos });
    await client.receive(3);
  });
  expect(growth).toBe(0);
});

test("a message is written once, however many sessions await it", async () => {
  const hub = await startTestHub();
  for (let count = 0; count < 30; count++) {
    const client = await connectRaw(hub, hub.adminKey, { session: `s${count}` });
    await client.subscribe("t", 1);
    await client.disconnect();
  }
  const publisher = await connectRaw(hub, hub.adminKey);
  expect(await journalGrowth(hub, () => publisher.publish("t", "x".repeat(200_000)))).toSatisfy(
    (bytes) => bytes > 200_000 && bytes < 260_000,
  );
});

test("what one retained change writes does not follow the size of the store", async () => {
  const hub = await startTestHub();
  const client = await connectRaw(hub, hub.adminKey);
  for (let count = 0; count < 2000; count++)
    await client.publish(`t/${count}`, "x".repeat(500), { retain: true, qos: 0 });
  await client.ping();
  expect(await journalGrowth(hub, () => client.publish("t/7", "y".repeat(500), { retain: true }))).toSatisfy(
    (bytes) => bytes > 0 && bytes < 20_000,
  );
});

test("stored messages come back as they were", () => {
  const bytes = fc.uint8Array().map(Buffer.from);
  const text = fc.oneof(fc.constantFrom("", "a"), fc.string({ unit: "grapheme" }));
  const message = fc.record({
    scope: text,
    topic: text,
    from: text,
    filtering: fc.constantFrom("none", "named", "implied"),
    payload: bytes,
    packed: fc.option(bytes, { nil: undefined }),
    properties: fc.option(bytes, { nil: undefined }),
    qos: fc.constantFrom(0, 1, 2),
    retain: fc.boolean(),
    timestamp: fc.maxSafeInteger(),
    expiresAt: fc.oneof(fc.constant(0), fc.maxSafeNat()),
  });
  const property = fc.property(fc.array(message), (fields) => {
    const messages = fields.map((each) => new Message(each));
    expect(decodeMessages(encodeMessages(messages))).toEqual(messages);
  });
  fc.assert(property, { seed: 9, numRuns: 200 });
});
