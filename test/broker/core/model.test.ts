import fc from "fast-check";
import { expect, test } from "vitest";
import { topicMatches } from "../../../sdk/protocol/topics.js";
import { startTestHub } from "../../support/hub.js";
import { connectRaw, type RawClient } from "../../support/mqtt.js";

interface Owed {
  payload: string;
  qos: number;
}

/** What one client is owed, kept as simply as can be. */
interface Model {
  persistent: boolean;
  subscriptions: Map<string, number>;
  /** Not yet acknowledged, whether sent or not. QoS 0 is owed only while connected. */
  owed: Owed[];
}

const who = fc.nat(1);
const qos = fc.constantFrom(0, 1, 2);
const pattern = fc.constantFrom("a", "a/b", "a/+", "a/#", "#", "+");
const step = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({
      act: fc.constant("connect"),
      who,
      version: fc.constantFrom(4, 5),
      persistent: fc.constantFrom(true, true, true, true, false),
    }),
  },
  { weight: 4, arbitrary: fc.record({ act: fc.constant("subscribe"), who, pattern, qos }) },
  { weight: 1, arbitrary: fc.record({ act: fc.constant("unsubscribe"), who, pattern }) },
  {
    weight: 8,
    arbitrary: fc.record({
      act: fc.constant("publish"),
      topic: fc.constantFrom("a", "a/b", "c"),
      qos,
      retain: fc.nat(4).map((n) => n === 0),
    }),
  },
  { weight: 3, arbitrary: fc.record({ act: fc.constant("acknowledge"), who, count: fc.nat(6) }) },
  { weight: 2, arbitrary: fc.record({ act: fc.constant("drop"), who }) },
  { weight: 1, arbitrary: fc.record({ act: fc.constant("restart") }) },
);
const OPENING = [0, 1].flatMap((id) => [
  { act: "connect", who: id, version: 4 + id, persistent: true },
  { act: "subscribe", who: id, pattern: "a/#", qos: 2 - id },
]);

test("through connects, drops and restarts, each client gets exactly what a simple model says it is owed", async () => {
  let hub = await startTestHub();
  let [runs, checked] = [0, 0];
  const property = fc.asyncProperty(fc.array(step, { minLength: 25, maxLength: 50 }), async (steps) => {
    const { token } = hub.actor({ scope: `run${++runs}` });
    const models = new Map<number, Model>();
    const clients = new Map<number, RawClient>();
    const retained = new Map<string, Owed>();
    let publisher = await connectRaw(hub, token);
    let published = 0;

    const leave = (id: number) => {
      const model = models.get(id);
      clients.get(id)?.socket.destroy();
      clients.delete(id);
      if (model?.persistent) model.owed = model.owed.filter(({ qos }) => qos > 0);
      else models.delete(id);
    };
    const acknowledge = async (id: number, count: number) => {
      const client = clients.get(id);
      for (const expected of models.get(id).owed.splice(0, count)) {
        const { payload, qos, messageId } = await client.next("publish");
        expect({ payload: String(payload), qos }).toEqual(expected);
        if (qos > 0) client.send({ cmd: qos === 1 ? "puback" : "pubrec", messageId });
        if (qos === 2) client.send({ cmd: "pubcomp", messageId: (await client.next("pubrel")).messageId });
        checked++;
      }
      await client.ping();
    };
    const connect = async (id: number, version, persistent: boolean) => {
      leave(id);
      const resumed = persistent && models.has(id);
      if (!resumed) models.set(id, { persistent, subscriptions: new Map(), owed: [] });
      clients.set(
        id,
        await connectRaw(hub, token, { version, ...(persistent ? { session: `c${id}` } : { clientId: `c${id}` }) }),
      );
      expect(clients.get(id).connack.sessionPresent).toBe(resumed);
    };

    for (const next of [...OPENING, ...steps]) {
      const [client, model] = [clients.get(next.who), models.get(next.who)];
      if (next.act === "connect") await connect(next.who, next.version, next.persistent);
      if (next.act === "drop") leave(next.who);
      if (next.act === "acknowledge" && client) await acknowledge(next.who, next.count);
      if (next.act === "subscribe" && client) {
        await client.subscribe(next.pattern, next.qos);
        model.subscriptions.set(next.pattern, next.qos);
        for (const [topic, kept] of retained) {
          if (topicMatches(next.pattern, topic))
            model.owed.push({ payload: kept.payload, qos: Math.min(kept.qos, next.qos) });
        }
      }
      if (next.act === "unsubscribe" && client) {
        client.send({ cmd: "unsubscribe", messageId: 1, unsubscriptions: [next.pattern] });
        await client.next("unsuback");
        model.subscriptions.delete(next.pattern);
      }
      if (next.act === "publish") {
        const payload = `${++published}`;
        // One retained topic, since the order among several is the broker's to choose.
        const retain = next.retain && next.topic === "a/b";
        await publisher.publish(next.topic, payload, { qos: next.qos, retain });
        await publisher.ping();
        if (retain) retained.set(next.topic, { payload, qos: next.qos });
        for (const [id, { subscriptions, owed }] of models) {
          const grants = [...subscriptions]
            .filter(([wanted]) => topicMatches(wanted, next.topic))
            .map(([, granted]) => granted);
          const qos = Math.min(next.qos, Math.max(...grants));
          if (grants.length > 0 && (qos > 0 || clients.has(id))) owed.push({ payload, qos });
        }
      }
      if (next.act === "restart") {
        for (const id of [...clients.keys()]) leave(id);
        hub = await hub.restart();
        publisher = await connectRaw(hub, token);
      }
    }
    for (const id of [...models.keys()]) {
      if (!clients.has(id)) await connect(id, 4, true);
      await acknowledge(id, Number.POSITIVE_INFINITY);
      expect(clients.get(id).inbox).toEqual([]);
    }
  });
  await fc.assert(property, { seed: 1883, numRuns: 25, endOnFailure: true });
  expect(checked).toBeGreaterThan(100);
  // Everything was acknowledged, so nothing may be left in the log.
  hub = await hub.restart();
  expect(hub.traffic.prepare("SELECT count(*) FROM segments").pluck().get()).toBe(0);
});
