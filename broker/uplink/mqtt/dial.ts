import { once } from "node:events";
import { connect, isIP } from "node:net";
import type { Duplex } from "node:stream";
import { connect as connectTls } from "node:tls";
import { isEncrypted } from "../../../platform/config/uplinks.js";
import { CONNECT_MS, type Host, HungUp, hostOf, type Peer, tlsFiles } from "../peer.js";
import { overlapOf } from "../site.js";
import { MqttPeer, WrongVersion } from "./peer.js";

/** Connects with MQTT 5, or with 3.1.1 where that is all there is. */
export async function dial(host: Host): Promise<Peer> {
  const { config, memo } = host;
  const timer = setTimeout(() => host.fail(new Error("No answer. Check the address and the network")), CONNECT_MS);
  host.signal.addEventListener("abort", () => clearTimeout(timer));
  try {
    // Some old brokers only hang up. So does a poor line, which must not cost a link what MQTT 5 gives it.
    for (let hangUps = 0; config.mqttVersion !== 3 && hangUps < 3; hangUps++) {
      try {
        return await MqttPeer.open(await openSocket(host), 5, host);
      } catch (error) {
        if (config.mqttVersion === 5) throw error;
        if (error instanceof WrongVersion) break;
        if (!(error instanceof HungUp) || memo.speaksMqtt5) throw error;
        if (hangUps === 2 && overlapOf(config)) throw new Error(`${error.message}. ${overlapText(host)}`);
      }
    }
    if (overlapOf(config)) throw new Error(overlapText(host));
    return await MqttPeer.open(await openSocket(host), 4, host);
  } finally {
    clearTimeout(timer);
  }
}

function overlapText({ config }: Host): string {
  const [out, wanted] = overlapOf(config) ?? [];
  const cause = `"${out}" in out overlaps "${wanted}" in in, and over MQTT 3 this hub's own messages would come back`;
  return `${cause}. Keep the two apart, or use a broker with MQTT 5`;
}

async function openSocket({ url, config, signal }: Host): Promise<Duplex> {
  const secure = isEncrypted(url.href);
  const files = secure ? tlsFiles(config) : {};
  const { WebSocket, createWebSocketStream } = url.protocol.startsWith("ws") ? await import("ws") : {};
  signal.throwIfAborted();
  if (WebSocket && createWebSocketStream) {
    const socket = new WebSocket(url, "mqtt", { ...files, perMessageDeflate: false });
    const stream = createWebSocketStream(socket).on("error", () => {});
    socket.on("close", () => stream.destroy());
    signal.addEventListener("abort", () => socket.terminate());
    await once(socket, "open", { signal });
    return stream;
  }
  const host = hostOf(url);
  const address = { host, port: Number(url.port || (secure ? 8883 : 1883)) };
  const socket = secure
    ? connectTls({ ...address, ...files, servername: isIP(host) ? undefined : host })
    : connect(address);
  socket.on("error", () => {});
  signal.addEventListener("abort", () => socket.destroy());
  await once(socket, secure ? "secureConnect" : "connect", { signal });
  return socket.setNoDelay(true);
}
