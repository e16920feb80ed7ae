import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import mqtt from "mqtt-packet";
import { onTestFinished } from "vitest";

/** An MQTT server whose answers a test decides. `answer` gives a reason code, or nothing to stay silent. */
export async function scriptedHub({ onlyVersion3 = false, properties = {} } = {}) {
  const sockets = new Set<Socket>();
  const hub = {
    url: "",
    open: true,
    answer: (_points): number | undefined | Promise<number> => 0,
    /** Each message of readings, whatever the answer was. */
    offered: [],
    accepted: [],
    versions: [] as number[],
    status: undefined,
    values: (streamId: string) => hub.accepted.filter((point) => point.streamId === streamId).map(({ value }) => value),
    cut() {
      hub.open = false;
      for (const socket of sockets) socket.destroy();
    },
  };
  const server = createServer((socket) => {
    if (!hub.open) return void socket.destroy();
    sockets.add(socket.setNoDelay(true).on("error", () => {}));
    const parser = mqtt.parser();
    let protocolVersion = 4;
    const send = (packet) => socket.write(mqtt.generate(packet, { protocolVersion }));
    socket.on("data", (chunk) => parser.parse(chunk));
    parser.on("packet", async (packet) => {
      if (packet.cmd === "connect") {
        hub.versions.push(packet.protocolVersion);
        protocolVersion = onlyVersion3 ? 4 : packet.protocolVersion;
        send({
          cmd: "connack",
          returnCode: Number(packet.protocolVersion !== protocolVersion),
          reasonCode: 0,
          properties,
        });
      }
      if (packet.cmd === "disconnect") socket.end();
      if (packet.cmd !== "publish") return;
      const body = JSON.parse(String(packet.payload));
      const isStatus = packet.topic.endsWith("/status");
      if (isStatus) hub.status = body;
      else hub.offered.push(body);
      const reasonCode = isStatus ? 0 : await hub.answer(body);
      if (reasonCode === 0 && !isStatus) hub.accepted.push(...body);
      if (reasonCode !== undefined) send({ cmd: "puback", messageId: packet.messageId, reasonCode });
    });
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  hub.url = `mqtt://127.0.0.1:${(server.address() as AddressInfo).port}`;
  onTestFinished(() => {
    hub.cut();
    server.close();
  });
  return hub;
}
