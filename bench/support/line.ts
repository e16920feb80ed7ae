import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

export interface Line {
  port: number;
  /** While false, it takes no connections. */
  open: boolean;
  /** While true, what the far side sends is lost. */
  deaf: boolean;
  /** When the first connection was let through, by `performance.now()`. */
  firstUsedAt: number | undefined;
  /** Breaks its connections, and takes no more until `open` is set. */
  cut(): void;
  close(): void;
}

/** A network line to a loopback port, which can be cut, and delays each direction by `delayMs`. */
export async function startLine(target: number, delayMs = 0): Promise<Line> {
  const sockets = new Set<Socket>();
  const carry = (from: Socket, to: Socket, lost: () => boolean): void => {
    const later = (action: () => void): void => void (delayMs > 0 ? setTimeout(action, delayMs) : action());
    sockets.add(from);
    from.on("data", (chunk) => lost() || later(() => to.write(chunk))).on("error", () => {});
    from.on("close", () => {
      sockets.delete(from);
      later(() => to.end());
    });
  };
  const server = createServer({ noDelay: true }, (near) => {
    if (!line.open) return void near.destroy();
    line.firstUsedAt ??= performance.now();
    const far = connect({ port: target, host: "127.0.0.1", noDelay: true });
    carry(near, far, () => false);
    carry(far, near, () => line.deaf);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const line: Line = {
    port: (server.address() as AddressInfo).port,
    open: true,
    deaf: false,
    firstUsedAt: undefined,
    cut() {
      line.open = line.deaf = false;
      for (const socket of sockets) socket.destroy();
    },
    close() {
      line.cut();
      server.close();
    },
  };
  return line;
}
