import { describe, expect, test } from "vitest";
import { connectRaw } from "../../support/mqtt.js";
import { freePort } from "../../support/processes.js";
import { needs } from "../../support/programs.js";
import {
  drained,
  failing,
  lineTo,
  numbers,
  publishAll,
  startMosquitto,
  startNats,
  startSite,
  until,
} from "./support.js";

describe("Mosquitto", needs("mosquitto"), () => {
  test.each([
    [5, ["data/#", "cmd/#"]],
    [3, ["data/#"]],
  ])("over MQTT %i, both directions outlast a cut, and nothing comes back", async (mqttVersion, out) => {
    const far = await startMosquitto();
    const line = await lineTo(far.ports.mqtt);
    const office = await connectRaw(far, undefined);
    await office.publish("cmd/mode", "retained", { retain: true });
    await office.subscribe("data/#", 1);
    const site = await startSite({ url: line.url, mqttVersion, out, in: ["cmd/#"] });
    await until(site, { received: 1 });
    // Its answer shows that Mosquitto has had the acknowledgement of the retained message.
    await site.device.publish("data/a", "first");
    await drained(site);
    await site.device.subscribe("cmd/go", 1);
    line.cut();
    await publishAll(site.device, "data/a", numbers(300));
    await publishAll(office, "cmd/go", numbers(50));
    line.open = true;
    expect(await office.receive(301)).toEqual(["first", ...numbers(300)]);
    expect(await site.device.receive(50)).toEqual(numbers(50));
    await site.device.publish("cmd/go", "local");
    await drained(site);
    await office.publish("cmd/go", "last");
    expect(await site.device.receive(2)).toEqual(["local", "last"]);
    await until(site, { received: 52, backlog: 0, sent: mqttVersion === 5 ? 302 : 301 });
  });

  test.each([5, 3])("over MQTT %i, a message too large for it is set aside", async (mqttVersion) => {
    const far = await startMosquitto(["max_packet_size 500"]);
    const office = await connectRaw(far, undefined);
    await office.subscribe("data/#", 1);
    const site = await startSite({ url: far.url, mqttVersion, out: ["data/#"] });
    await publishAll(site.device, "data/a", ["x".repeat(1000), "behind it"]);
    expect(await office.receive()).toEqual(["behind it"]);
    await until(site, { backlog: 0, refused: 1 });
  });
});

test("a broker with only MQTT 3 is used, unless in and out overlap", needs("nats-server"), async () => {
  const port = await freePort();
  await startNats({ mqtt: { listen: `127.0.0.1:${port}` } });
  const url = `mqtt://127.0.0.1:${port}`;
  const site = await startSite({ url, out: ["data/#"] });
  await site.device.publish("data/a", "1");
  await until(site, { protocol: "MQTT 3.1.1", sent: 1 });
  await failing(await startSite({ url, out: ["data/#"], in: ["+/a"] }), /"data\/#" in out overlaps "\+\/a".*MQTT 3/);
});
