import { readFileSync } from "node:fs";
import mqtt from "mqtt-packet";
import { expect, onTestFinished, test } from "vitest";
import { startAedes } from "../../../broker/mqtt/aedes/engine.js";
import { AedesWire } from "../../../broker/mqtt/aedes/wire.js";

test("Aedes is pinned to one minor version", () => {
  expect(JSON.parse(readFileSync("package.json", "utf8")).dependencies.aedes).toMatch(/^~/);
});

test("each packet reaches its seam before Aedes finishes it, and Aedes writes only the answer", async () => {
  const aedes = await startAedes();
  onTestFinished(() => new Promise((resolve) => aedes.close(resolve)));
  let calls = [];
  let finish: (output: Buffer) => void;
  const note = (name, answer?) => (argument) => {
    calls.push(typeof argument === "function" || argument === undefined ? name : `${name} ${argument}`);
    return answer?.(argument);
  };
  const wire = new AedesWire({
    authenticate: note("authenticate", (done) => done(0)),
    ready: note("ready", () => Object.assign(wire, { connected: true })),
    authorizePublish: note("authorizePublish", (done) => done()),
    authorizeSubscribe: note("authorizeSubscribe", () => true),
    ...Object.fromEntries(["unsubscribed", "released", "received", "acknowledged"].map((name) => [name, note(name)])),
    finished: (output) => finish(output),
    ended: () => {},
  });
  aedes.handle(wire);
  const steps = [
    [{ cmd: "connect", clientId: "c", clean: false }, ["authenticate", "ready"], "20020000"],
    [
      { cmd: "subscribe", messageId: 1, subscriptions: [{ topic: "t", qos: 2 }] },
      ["authorizeSubscribe t"],
      "9003000102",
    ],
    [
      { cmd: "publish", topic: "t", payload: "x", qos: 2, messageId: 2, retain: true },
      ["authorizePublish"],
      "50020002",
    ],
    [{ cmd: "pubrel", messageId: 2 }, ["released 2"], "70020002"],
    [{ cmd: "pubrec", messageId: 3 }, ["received 3"], "62020003"],
    [{ cmd: "pubcomp", messageId: 3 }, ["acknowledged 3"], ""],
    [{ cmd: "unsubscribe", messageId: 4, unsubscriptions: ["t"] }, ["unsubscribed t"], "b0020004"],
    [{ cmd: "pingreq" }, [], "d000"],
  ];
  for (const [packet, expectedCalls, expectedOutput] of steps) {
    calls = [];
    const output = await new Promise<Buffer>((resolve) => {
      finish = resolve;
      wire.feed(mqtt.generate(packet));
    });
    expect([calls, output.toString("hex")]).toEqual([expectedCalls, expectedOutput]);
  }
});
