import { fork } from "node:child_process";
import { createHash, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, STATUS_CODES } from "node:http";
import type { AddressInfo } from "node:net";
import { hostname } from "node:os";
import { type WebSocket, WebSocketServer } from "ws";
import { messageOf, UserError } from "../../platform/errors.js";
import { builtFile } from "../../platform/package.js";
import { HEARTBEAT_MS, MOST_BYTES, type Report, RUN_PATH, SILENCE_MS, TOKEN_HEADER } from "./protocol.js";

export interface WorkerSettings {
  host: string;
  port: number;
  token: string;
  maxRuns: number;
}

/** How long a run whose client has gone may take to tear down. */
const ORPHAN_MS = 15_000;

/** Serves runs to those who have the token, each in a process of its own. */
export async function serveWorker({ host, port, token, maxRuns }: WorkerSettings) {
  const runs = new Set<Promise<unknown>>();
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MOST_BYTES });
  const server = createServer((request, response) => {
    const status = request.url === "/health" ? 200 : isAllowed(request, token) ? 404 : 401;
    response.writeHead(status, { "content-type": "text/plain" }).end(`${STATUS_CODES[status]}\n`);
  });
  server.on("upgrade", (request, socket, head) => {
    socket.on("error", () => {});
    const refusal = !isAllowed(request, token) ? 401 : request.url !== RUN_PATH ? 404 : runs.size >= maxRuns && 503;
    if (refusal) {
      socket.end(`HTTP/1.1 ${refusal} ${STATUS_CODES[refusal]}\r\nconnection: close\r\n\r\n`, () => socket.destroy());
      return;
    }
    sockets.handleUpgrade(request, socket, head, (client) => {
      const run: Promise<unknown> = relay(client).then(() => runs.delete(run));
      runs.add(run);
    });
  });
  await once(server.listen(port, host), "listening").catch((error) => {
    throw new UserError(`Cannot listen on ${host}:${port} (${messageOf(error)}). Choose another --host or --port.`);
  });
  return {
    port: (server.address() as AddressInfo).port,
    async close(): Promise<void> {
      server.close();
      for (const client of sockets.clients) client.terminate();
      await Promise.all(runs);
    },
  };
}

function isAllowed({ headers }: IncomingMessage, token: string): boolean {
  const given = headers[TOKEN_HEADER] ?? headers.authorization?.replace(/^Bearer /i, "") ?? "";
  const digest = (text: string) => createHash("sha256").update(text).digest();
  return timingSafeEqual(digest(String(given)), digest(token));
}

/** Joins a client to a new process, until that has ended. */
function relay(client: WebSocket): Promise<void> {
  const { NOLAG_WORKER_TOKEN: _, ...env } = process.env;
  const child = fork(builtFile("load/workers/child.js"), { env, stdio: ["ignore", 2, 2, "ipc"] });
  const report = (message: Report) => client.send(JSON.stringify(message));
  let heardAt = performance.now();
  let killer: NodeJS.Timeout | undefined;
  const heartbeat = setInterval(() => {
    if (performance.now() - heardAt > SILENCE_MS || client.bufferedAmount > MOST_BYTES) client.terminate();
    else client.ping();
  }, HEARTBEAT_MS);
  report({ type: "hello", host: hostname() });
  child.on("message", (text) => typeof text === "string" && client.send(text));
  client.on("error", () => {});
  client.on("pong", () => {
    heardAt = performance.now();
  });
  client.on("message", (bytes) => child.send(String(bytes), () => {}));
  client.on("close", () => {
    if (child.connected) child.disconnect();
    killer = setTimeout(() => child.kill("SIGKILL"), ORPHAN_MS).unref();
  });
  return new Promise((resolve) => {
    const end = (reason: string) => {
      clearInterval(heartbeat);
      clearTimeout(killer);
      report({ type: "failed", reason });
      client.close();
      resolve();
    };
    child.on("error", (error) => end(`its process did not start (${error.message})`));
    child.on("exit", (code, signal) => end(`its process ended with ${signal ?? `code ${code}`}`));
  });
}
