import { once } from "node:events";
import { connect } from "node:net";
import mqtt from "mqtt-packet";
import { expect, test } from "vitest";
import { connectRaw } from "../../support/mqtt.js";
import { startHubProcess } from "../../support/processes.js";
import { restOf } from "../../support/rest.js";

test("a hub that is behind with accepting skips clients that gave up, but not what one of them published", async () => {
  const hub = await startHubProcess("broker");
  const password = Buffer.from(hub.adminKey);
  const sendAndLeave = async (clientId: string, ...more: mqtt.Packet[]) => {
    const packets = [{ cmd: "connect", clientId, clean: false, username: "u", password }, ...more];
    const socket = connect(hub.ports.mqtt, "127.0.0.1").on("error", () => {});
    await once(socket.end(Buffer.concat(packets.map((packet) => mqtt.generate(packet)))), "finish");
    return { closed: new Promise((resolve) => socket.resume().on("close", resolve)) };
  };
  process.kill(hub.pid, "SIGSTOP");
  const gone = [];
  for (let n = 0; n < 120; n++) gone.push(await sendAndLeave(`gone${n}`));
  gone.push(await sendAndLeave("hasty", { cmd: "publish", topic: "door", payload: "open", retain: true }));
  const patient = connectRaw(hub, hub.adminKey, { session: "patient" });
  process.kill(hub.pid, "SIGCONT");
  await Promise.all([patient, ...gone.map(({ closed }) => closed)]);

  const metrics = await (
    await fetch(`${hub.url}/metrics`, { headers: { authorization: `Bearer ${hub.adminKey}` } })
  ).text();
  // The first 64 show that there is a queue.
  expect(metrics).toContain("\nnolag_persistent_sessions 66\n");
  expect((await restOf(hub)("GET", "/v1/topics/door")).status).toBe(200);
});
