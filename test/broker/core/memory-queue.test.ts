import fc from "fast-check";
import { expect, test } from "vitest";
import { Delivery } from "../../../broker/core/connection.js";
import { MemoryQueue } from "../../../broker/core/memory-queue.js";
import { Message } from "../../../broker/core/message.js";

const delivery = (number: number, size: number) =>
  new Delivery(
    new Message({ scope: "s", topic: "t", from: "a", qos: 2, payload: Buffer.from(`${number}`.padEnd(size)) }),
    { qos: number % 3 },
  );

test("whatever it packs, it gives back in order with its terms, less the oldest that it says it dropped", () => {
  const burst = fc.record({ pushes: fc.nat(1500), size: fc.constantFrom(10, 10, 600), shifts: fc.nat(900) });
  const property = fc.property(
    fc.array(burst, { minLength: 4, maxLength: 8 }),
    fc.constantFrom(1e6, 1e9),
    (bursts, mostBytes) => {
      const queue = new MemoryQueue(mostBytes);
      const [got, expected] = [[], []];
      let [pushed, next] = [0, 0];
      for (const { pushes, size, shifts } of [...bursts, { pushes: 0, size: 0, shifts: 1e6 }]) {
        for (let count = 0; count < pushes; count++) next += queue.push(delivery(pushed, size), pushed++, size + 1);
        for (let count = 0; count < shifts && next < pushed; count++, next++) {
          const { after } = queue.first;
          const { message, qos } = queue.shift();
          got.push(`${Number(String(message.payload))} ${after} ${qos}`);
          expected.push(`${next} ${next} ${next % 3}`);
        }
        expect(queue.length).toBe(pushed - next);
      }
      expect(got.join()).toBe(expected.join());
    },
  );
  fc.assert(property, { seed: 12, numRuns: 30 });
});

test("32 MB hold a burst of 200,000 small messages", () => {
  const queue = new MemoryQueue(32 * 1024 * 1024);
  let dropped = 0;
  for (let number = 0; number < 200_000; number++) dropped += queue.push(delivery(number, 100), 0, 101);
  expect([dropped, queue.length]).toEqual([0, 200_000]);
  queue.clear();
});
