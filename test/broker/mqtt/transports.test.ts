import { once } from "node:events";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { connect as connectTls } from "node:tls";
import mqtt from "mqtt";
import { expect, onTestFinished, test } from "vitest";
import WebSocket from "ws";
import { makeCertificates } from "../../support/certificates.js";
import { startTestHub } from "../../support/hub.js";
import { connectRaw, RawClient } from "../../support/mqtt.js";
import { needs, runProgram } from "../../support/programs.js";

async function echoThrough(url: string, options) {
  const client = await mqtt.connectAsync(url, { username: "any", reconnectPeriod: 0, ...options });
  onTestFinished(() => client.endAsync(true));
  await client.subscribeAsync("echo", { qos: 2 });
  const [[, payload]] = await Promise.all([
    once(client, "message"),
    client.publishAsync("echo", "x".repeat(200_000), { qos: 2 }),
  ]);
  await client.endAsync();
  return payload.length;
}

test.for(["31", "311", "5"])(
  "mosquitto_pub and mosquitto_sub work at version %s",
  needs("mosquitto_pub", "mosquitto_sub"),
  async (version) => {
    const hub = await startTestHub();
    const common = [
      "-h",
      "127.0.0.1",
      "-p",
      hub.ports.mqtt,
      "-u",
      "x",
      "-P",
      hub.actor().token,
      "-V",
      version,
      "-t",
      "a/b",
      "-q",
      2,
    ];
    const reader = [...common, "-c", "-i", "reader"];
    await runProgram("mosquitto_sub", [...reader, "-E"]);
    for (const text of ["one", "two"]) await runProgram("mosquitto_pub", [...common, "-m", text]);
    expect(await runProgram("mosquitto_sub", [...reader, "-C", 2])).toBe("one\ntwo\n");
  },
);

test("MQTT.js works over TCP, TLS and both kinds of WebSocket, in both versions", needs("openssl"), async () => {
  const { issue, ca } = await makeCertificates();
  const hub = await startTestHub({ config: { tls: await issue("hub") } });
  const { mqtt: plain, mqtts, http, https } = hub.ports;
  for (const url of [
    `mqtt://127.0.0.1:${plain}`,
    `mqtts://127.0.0.1:${mqtts}`,
    `ws://127.0.0.1:${http}/mqtt`,
    `wss://127.0.0.1:${https}/mqtt`,
  ]) {
    for (const protocolVersion of [4, 5]) {
      expect(await echoThrough(url, { password: hub.adminKey, ca: readFileSync(ca), protocolVersion }), url).toBe(
        200_000,
      );
    }
  }
  await expect.poll(hub.socketCount).toBe(0);
});

test("over WebSocket, the subprotocol is mqtt and a text frame ends the connection", async () => {
  const hub = await startTestHub();
  const socket = new WebSocket(`ws://127.0.0.1:${hub.ports.http}/mqtt`, ["other", "mqtt"]);
  await once(socket, "open");
  expect(socket.protocol).toBe("mqtt");
  socket.send("\u0010");
  await once(socket, "close");
});

test("a renewed certificate is used without a restart, and a broken one is not", needs("openssl"), async () => {
  const { issue, ca } = await makeCertificates();
  const [tls, renewed] = [await issue("first"), await issue("second")];
  const hub = await startTestHub({ config: { tls } });
  const open = async (port) => {
    const socket = connectTls({ port, host: "127.0.0.1", ca: readFileSync(ca) });
    await once(socket, "secureConnect");
    return new RawClient(socket);
  };
  const names = () =>
    Promise.all(
      [hub.ports.mqtts, hub.ports.https].map(async (port) => (await open(port)).socket.getPeerCertificate().subject.CN),
    );
  const early = await open(hub.ports.mqtts);
  await early.signIn(hub.adminKey);
  writeFileSync(tls.cert, "half written");
  await expect.poll(() => hub.logged.join("")).toContain("The earlier certificate stays in use");
  expect(await names()).toEqual(["first", "first"]);
  for (const file of ["cert", "key"]) copyFileSync(renewed[file], tls[file]);
  await expect.poll(names, { interval: 200 }).toEqual(["second", "second"]);
  await early.ping();
});

test(
  "a client certificate signs in as the actor that it names, if the authority signed it",
  needs("openssl"),
  async () => {
    const [ours, theirs] = [await makeCertificates(), await makeCertificates()];
    const tls = { ...(await ours.issue("hub")), ca: ours.ca };
    const [genuine, forged] = [await ours.issue("pump"), await theirs.issue("pump")];
    for (const clientCertificates of ["optional", "required"] as const) {
      const hub = await startTestHub({ config: { tls: { ...tls, clientCertificates } } });
      const { id, token } = hub.actor({ externalId: "pump" });
      const signIn = (files, password?) => {
        const identity = files && { cert: readFileSync(files.cert), key: readFileSync(files.key) };
        const client = new RawClient(
          connectTls({ port: hub.ports.mqtts, host: "127.0.0.1", ca: readFileSync(ours.ca), ...identity }),
        );
        return client.signIn(password).then(
          ({ returnCode }) => returnCode,
          () => "closed",
        );
      };
      expect(await signIn(genuine)).toBe(0);
      expect(hub.core.sessions.of(id)).toHaveLength(1);
      expect(await signIn(forged, token)).toBe("closed");
      expect(await signIn(undefined, token)).toBe(clientCertificates === "optional" ? 0 : "closed");
      expect(hub.core.incidents.counts.has("tls_failed")).toBe(true);
    }
  },
);

test("$SYS gives the hub's figures to those who are granted them, and names no client", async () => {
  const hub = await startTestHub();
  expect(await (await connectRaw(hub, hub.actor().token)).subscribe("$SYS/#")).toBe(0x80);
  const everything = hub.actor({ permissions: [{ topic: "#", access: "pubSub" }] });
  expect(await (await connectRaw(hub, everything.token)).subscribe("$SYS/broker/uptime")).toBe(0x80);
  const granted = hub.actor({ scope: "barn", permissions: [{ topic: "$SYS/#", access: "pubSub" }] });
  const monitor = await connectRaw(hub, granted.token, { version: 5 });
  await monitor.subscribe("$SYS/#");
  expect((await monitor.publish("$SYS/broker/uptime", "forged")).reasonCode).toBe(0x87);
  const topics = monitor.inbox.map(({ topic }) => topic);
  expect(topics).toEqual(expect.arrayContaining(["$SYS/broker/version", "$SYS/broker/clients/connected"]));
  expect(topics.filter((topic) => !topic.startsWith("$SYS/broker/"))).toEqual([]);
});
