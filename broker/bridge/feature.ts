import { TLSSocket } from "node:tls";
import { WebSocketServer } from "ws";
import { CloseCode } from "../../sdk/protocol/frames.js";
import type { Feature } from "../feature.js";
import { addressOf } from "../hub/ports.js";
import { Client } from "./client.js";
import { Presence } from "./presence/presence.js";
import type { PresenceView } from "./presence/register.js";

/** A message well past the limit still gets an error that says so. Only beyond this does its socket close. */
const FRAME_SLACK_BYTES = 16 * 1024 * 1024;

export interface Bridge {
  presence: PresenceView;
}

/** NoLag's protocol, at /ws. */
export const bridgeFeature: Feature<Bridge> = {
  name: "bridge",
  start(hub) {
    const presence = new Presence();
    const clients = new Set<Client>();
    const server = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      autoPong: false,
      maxPayload: hub.config.websocket.messageBytes + FRAME_SLACK_BYTES,
    });
    hub.web.onUpgrade("/ws", (request, socket, head) => {
      server.handleUpgrade(request, socket, head, (webSocket) => {
        const protocol = socket instanceof TLSSocket ? "secure WebSocket" : "WebSocket";
        const client = new Client(hub, presence, { webSocket, socket }, addressOf(request.socket), protocol);
        clients.add(client);
        webSocket.on("close", () => clients.delete(client));
      });
    });
    hub.onStop(() => {
      for (const { link } of clients) link.close(CloseCode.restarting, "the hub is stopping");
    });
    return { presence: presence.register };
  },
};
