import fc from "fast-check";
import mqtt from "mqtt-packet";
import { expect, test } from "vitest";
import { Delivery } from "../../../broker/core/connection.js";
import { Message } from "../../../broker/core/message.js";
import { Violation } from "../../../broker/mqtt/wire/codes.js";
import { parseConnect } from "../../../broker/mqtt/wire/connect.js";
import { encodePublish } from "../../../broker/mqtt/wire/encode.js";
import { Framer } from "../../../broker/mqtt/wire/framer.js";
import {
  PublishParser,
  parseAck,
  parseDisconnect,
  parseSubscribe,
  parseUnsubscribe,
} from "../../../broker/mqtt/wire/packets.js";
import { startTestHub } from "../../support/hub.js";
import { connectRaw } from "../../support/mqtt.js";

const seed = 31_105;
const version = fc.constantFrom(4, 5);
const topic = fc
  .array(fc.constantFrom("a", "b", "/", "é", "Ã©", "😀"), { minLength: 1, maxLength: 4 })
  .map((parts) => parts.join(""));
const publish = fc.record({
  cmd: fc.constant("publish"),
  topic,
  payload: fc.oneof(
    fc.uint8Array().map(Buffer.from),
    fc.integer({ min: 100, max: 17_000 }).map((size) => Buffer.alloc(size, "xyz")),
  ),
  qos: fc.constantFrom(0, 1, 2),
  retain: fc.boolean(),
  messageId: fc.integer({ min: 1, max: 65_535 }),
});
const SAMPLES = [
  {
    cmd: "publish",
    topic: "a/b",
    payload: "x",
    qos: 2,
    messageId: 1,
    properties: { topicAlias: 1, userProperties: { a: "b" }, messageExpiryInterval: 5 },
  },
  {
    cmd: "subscribe",
    messageId: 1,
    subscriptions: [
      { topic: "$share/g/a/+", qos: 1 },
      { topic: "#", qos: 2 },
    ],
    properties: { subscriptionIdentifier: 200 },
  },
  { cmd: "unsubscribe", messageId: 1, unsubscriptions: ["a/#"] },
  ...["puback", "pubrec", "pubrel", "pubcomp"].map((cmd) => ({
    cmd,
    messageId: 1,
    reasonCode: 0,
    properties: { reasonString: "r" },
  })),
  { cmd: "pingreq" },
  { cmd: "disconnect", reasonCode: 4, properties: { sessionExpiryInterval: 0 } },
  {
    cmd: "connect",
    clientId: "c",
    username: "u",
    password: Buffer.from("p"),
    will: { topic: "w", payload: "w", properties: { willDelayInterval: 1 } },
  },
];

/** A valid packet with a few bytes changed. */
const damaged = (protocolVersion) =>
  fc
    .tuple(fc.constantFrom(...SAMPLES), fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 }))
    .map(([sample, changes]) => {
      const bytes = mqtt.generate({ ...sample, protocolVersion }, { protocolVersion });
      for (const [at, value] of changes) bytes[at % bytes.length] = value;
      return bytes;
    });

test("any split of a stream gives the packets that mqtt-packet wrote", () => {
  const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 20_000 })), {
    minLength: 1,
  });
  const property = fc.property(version, fc.array(publish), sizes, (protocolVersion, packets, cuts) => {
    const stream = Buffer.concat(packets.map((packet) => mqtt.generate({ ...packet }, { protocolVersion })));
    const [framer, parser, parsed] = [new Framer(), new PublishParser(protocolVersion), []];
    for (let at = 0, cut = 0; at < stream.length; at += cuts[cut++ % cuts.length]) {
      framer.push(stream.subarray(at, at + cuts[cut % cuts.length]));
      while (framer.next(1e6)) parsed.push(parser.parse(framer));
    }
    const plain = ({ topic, payload, qos, retain, id, messageId }) => [
      topic,
      payload.toString("hex"),
      qos,
      retain,
      qos && (id ?? messageId),
    ];
    expect(parsed.map(plain)).toEqual(packets.map(plain));
  });
  fc.assert(property, { seed, numRuns: 150 });
});

test("PUBLISH is encoded as mqtt-packet would, for the first subscriber and for the next", () => {
  const property = fc.property(version, publish, fc.boolean(), (protocolVersion, packet, dup) => {
    const message = new Message({ ...packet, scope: "default", from: "a" });
    for (const [messageId, duplicate] of [
      [1, false],
      [packet.messageId, dup && packet.qos > 0],
    ]) {
      const delivery = Object.assign(new Delivery(message, { qos: 2, retainAsPublished: true }), {
        id: messageId,
        duplicate,
      });
      const expected = mqtt.generate({ ...packet, messageId, dup: duplicate }, { protocolVersion });
      expect(encodePublish(delivery, protocolVersion === 5).equals(expected)).toBe(true);
    }
  });
  fc.assert(property, { seed, numRuns: 500 });
});

test.each([4, 5])("at level %i the parsers read damaged bytes or name a violation, and throw nothing else", (level) => {
  const parsers = [
    parseConnect,
    parseAck,
    parseSubscribe,
    parseUnsubscribe,
    parseDisconnect,
    (frame) => new PublishParser(level).parse(frame),
  ];
  const outcomes = { read: 0, refused: 0 };
  const property = fc.property(fc.oneof(damaged(level), fc.uint8Array().map(Buffer.from)), (bytes) => {
    for (const parse of parsers) {
      const framer = new Framer();
      framer.push(bytes);
      try {
        if (framer.next(1000) && parse(framer, level)) outcomes.read++;
      } catch (error) {
        if (!(error instanceof Violation)) throw error;
        outcomes.refused++;
      }
    }
  });
  fc.assert(property, { seed, numRuns: 3000 });
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(300);
});

test.each([4, 5] as const)(
  "at level %i a live hub survives damaged packets without a fault of its own",
  async (level) => {
    const hub = await startTestHub();
    const property = fc.asyncProperty(
      fc.array(damaged(level), { size: "medium", maxLength: 6 }),
      fc.boolean(),
      async (packets, persistent) => {
        const client = await connectRaw(hub, hub.adminKey, {
          version: level,
          session: persistent ? "fuzz" : undefined,
        });
        client.socket.end(Buffer.concat(packets));
        await client.closed;
      },
    );
    await fc.assert(property, { seed, numRuns: 250 });
    expect(hub.logged.filter((line) => line.includes(" error "))).toEqual([]);
    await expect.poll(() => hub.core.sessions.connected).toBe(0);
  },
);
