import { createServer } from "node:net";
import type { Duplex } from "node:stream";
import { createServer as createTlsServer, TLSSocket } from "node:tls";
import { createWebSocketStream, WebSocketServer } from "ws";
import { Refusal } from "../core/refusal.js";
import type { Hub } from "../feature.js";
import type { Certificates } from "../hub/certificates.js";
import { addressOf } from "../hub/ports.js";
import type { Peer } from "./link.js";
import { Rush } from "./rush.js";

type Accept = (stream: Duplex, peer: Peer) => void;

/** Half-open, so that a client that has sent its last packet can still be acknowledged. */
const SOCKET_OPTIONS = { noDelay: true, allowHalfOpen: true, keepAlive: true, keepAliveInitialDelay: 300_000 };
/** One WebSocket message may hold many packets. */
const FRAME_SLACK_BYTES = 1024 * 1024;

/** Opens MQTT over TCP, over WebSocket at /mqtt and, with certificates, over TLS. */
export function listen(hub: Hub, accept: Accept): void {
  const rush = new Rush();
  const server = createServer(SOCKET_OPTIONS, (socket) =>
    accept(socket, { address: addressOf(socket), carrier: "", queued: rush.accepted() }),
  );
  hub.ports.add("mqtt", server, hub.config.mqtt.port);
  if (hub.certificates) listenOnTls(hub, hub.certificates, accept);
  listenOnWebSocket(hub, accept);
}

function listenOnTls({ config, core, ports }: Hub, certificates: Certificates, accept: Accept): void {
  const { clientCertificates, mqttPort } = certificates.settings;
  const refuse = (cause: string, socket: TLSSocket): void => {
    const remedy =
      "Check that the client uses TLS, trusts the hub's certificate and, if one is required, shows its own";
    core.incidents.record(new Refusal("tls_failed", `TLS failed: ${cause}`, remedy), {
      door: "mqtt",
      address: addressOf(socket),
    });
    socket.destroy();
  };
  const server = createTlsServer({
    ...SOCKET_OPTIONS,
    ...certificates.options,
    handshakeTimeout: config.limits.connectSeconds * 1000,
    requestCert: clientCertificates !== "off",
    // The check is made below, where its reason can be recorded.
    rejectUnauthorized: false,
  });
  server.on("secureConnection", (socket) => {
    const shown = socket.getPeerCertificate().subject;
    if (!socket.authorized && (shown || clientCertificates === "required")) {
      return refuse(shown ? String(socket.authorizationError) : "the client has no certificate", socket);
    }
    const certificateName = typeof shown?.CN === "string" ? shown.CN : undefined;
    accept(socket, { address: addressOf(socket), carrier: " over TLS", certificateName });
  });
  server.on("tlsClientError", (error, socket) =>
    refuse("reason" in error ? String(error.reason) : error.message, socket),
  );
  ports.add("mqtts", certificates.keepCurrent(server), mqttPort);
}

function listenOnWebSocket({ config, web }: Hub, accept: Accept): void {
  const server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: config.limits.packetBytes + FRAME_SLACK_BYTES,
    handleProtocols: (offered) => ["mqtt", "mqttv3.1"].find((name) => offered.has(name)) ?? false,
  });
  web.onUpgrade("/mqtt", (request, socket, head) => {
    server.handleUpgrade(request, socket, head, (webSocket) => {
      webSocket.on("message", (_data, binary) => {
        // MQTT-6.0.0-1.
        if (!binary) stream.destroy();
      });
      const stream = createWebSocketStream(webSocket);
      const carrier = request.socket instanceof TLSSocket ? " over secure WebSocket" : " over WebSocket";
      accept(stream, { address: addressOf(request.socket), carrier });
    });
  });
}
