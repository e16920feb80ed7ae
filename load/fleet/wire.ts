import { connect, isIP } from "node:net";
import { connect as connectTls } from "node:tls";
import WebSocket from "ws";
import { codeOf } from "../../platform/errors.js";

/** A stream of bytes to a broker, over TCP, TLS or WebSocket. */
export interface Wire {
  bufferedBytes(): number;
  write(bytes: Uint8Array): void;
  end(webSocketCode?: number): void;
  cut(): void;
}

export interface WireEvents {
  open(): void;
  data(bytes: Buffer): void;
  closed(reason: string): void;
}

const CLOSED = "the broker closed the connection";

export function openWire(url: URL, subprotocol: string | undefined, events: WireEvents): Wire {
  let reason = CLOSED;
  const failed = (error: Error) => {
    reason = codeOf(error) || error.message;
  };
  if (url.protocol.startsWith("ws")) {
    const socket = new WebSocket(url, subprotocol, { perMessageDeflate: false });
    socket.on("open", events.open).on("message", events.data).on("error", failed);
    socket.on("close", () => events.closed(reason));
    return {
      bufferedBytes: () => socket.bufferedAmount,
      write: (bytes) => socket.send(bytes),
      end: (code = 1000) => socket.close(code),
      cut: () => socket.terminate(),
    };
  }
  const secure = url.protocol === "mqtts:";
  const address = { host: url.hostname.replace(/^\[|\]$/g, ""), port: Number(url.port || (secure ? 8883 : 1883)) };
  const socket = secure
    ? connectTls({ ...address, servername: isIP(address.host) ? undefined : address.host }, events.open)
    : connect(address, events.open);
  socket.setNoDelay(true).on("data", events.data).on("error", failed);
  socket.on("close", () => events.closed(reason));
  return {
    bufferedBytes: () => socket.writableLength,
    write: (bytes) => void socket.write(bytes),
    end: () => void socket.end(),
    cut: () => void socket.destroy(),
  };
}
