import { once } from "node:events";
import type { Server, Socket } from "node:net";
import type { Config } from "../../platform/config/schema.js";
import { codeOf, messageOf, UserError } from "../../platform/errors.js";
import type { Logger } from "../../platform/log.js";
import type { Incidents } from "../core/incidents.js";
import { overLimit } from "../core/refusal.js";

export interface PortNumbers {
  mqtt: number;
  http: number;
  mqtts?: number;
  https?: number;
}

/** Beyond `limits.connections`: room for those that are signing in, or are about to be told that it is full. */
const SPARE_SOCKETS = 5000;
const BACKLOG = 4096;
const FAREWELL_MS = 1000;
const SETTINGS: Record<keyof PortNumbers, string> = {
  mqtt: "--mqtt-port",
  http: "--http-port",
  mqtts: "tls.mqttPort in the configuration",
  https: "tls.httpPort in the configuration",
};

/** The hub's listening sockets, and all that they have accepted. */
export class Ports {
  /** Filled in once the hub listens. */
  readonly numbers: PortNumbers = { mqtt: 0, http: 0 };
  private readonly servers: { name: keyof PortNumbers; server: Server; port: number }[] = [];
  private readonly sockets = new Set<Socket>();

  constructor(
    private readonly config: Config,
    private readonly incidents: Incidents,
    private readonly log: Logger,
  ) {}

  get socketCount(): number {
    return this.sockets.size;
  }

  add(name: keyof PortNumbers, server: Server, port: number): void {
    const { sockets } = this;
    const { connections } = this.config.limits;
    function forget(this: Socket): void {
      sockets.delete(this);
    }
    server.maxConnections = connections + SPARE_SOCKETS;
    server.on("connection", (socket) => sockets.add(socket.on("close", forget)));
    server.on("drop", (peer) => {
      this.incidents.record(overLimit("The number of sockets", "connections", connections), {
        address: peer?.remoteAddress,
      });
    });
    this.servers.push({ name, server, port });
  }

  async open(): Promise<void> {
    const { host } = this.config;
    for (const { name, server, port } of this.servers) {
      await once(server.listen({ port, host, backlog: BACKLOG }), "listening").catch((error: unknown) => {
        throw new UserError(whyNot(error, port, host, SETTINGS[name]));
      });
      server.on("error", (error) => this.log.error(`Cannot accept a connection: ${error.message}. Check ulimit -n.`));
      const address = server.address();
      this.numbers[name] = typeof address === "object" && address ? address.port : port;
    }
  }

  /** Stops accepting, gives clients a moment to read their last bytes, and cuts off the rest. */
  async close(): Promise<void> {
    const closing = this.servers.map(({ server }) => new Promise((resolve) => server.close(resolve)));
    const timer = setTimeout(() => {
      for (const socket of this.sockets) socket.destroy();
    }, FAREWELL_MS);
    await Promise.all(closing);
    clearTimeout(timer);
  }
}

function whyNot(error: unknown, port: number, host: string | undefined, setting: string): string {
  switch (codeOf(error)) {
    case "EADDRINUSE":
      return `Port ${port} is taken by another program. Stop that one, or choose another port with ${setting}.`;
    case "EACCES":
      return `This user may not listen on port ${port}. Choose one above 1023 with ${setting}.`;
    case "EADDRNOTAVAIL":
    case "ENOTFOUND":
    case "EAI_AGAIN":
      return `"${host}" is not an address of this machine. Correct --host, or leave it out for all interfaces.`;
    default:
      return `Cannot listen on port ${port}: ${messageOf(error)}. Check --host and ${setting}.`;
  }
}

/** An IPv4 client of a dual-stack socket, as people know it. */
export function addressOf(socket: { remoteAddress?: string }): string {
  return socket.remoteAddress?.replace(/^::ffff:/, "") ?? "";
}
