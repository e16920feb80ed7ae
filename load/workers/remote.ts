import WebSocket from "ws";
import { codeOf } from "../../platform/errors.js";
import { Tally } from "../metrics/tally.js";
import {
  type Assignment,
  HEARTBEAT_MS,
  MOST_BYTES,
  type Order,
  type Report,
  RUN_PATH,
  SILENCE_MS,
} from "./protocol.js";

const REFUSALS: Record<number, string> = {
  401: "it refused the token; give the worker's own with --token or NOLAG_WORKER_TOKEN",
  503: "it has no room for another run; start it with a higher --max-runs",
};

export interface RemoteEvents {
  ready(): void;
  interval(toMs: number, warmup: boolean, tally: Tally): void;
}

export type Ending = { users: number; warnings: string[] } | { failure: string };

/** A run's end of its connection to one worker. */
export class RemoteWorker {
  readonly ended: Promise<Ending>;
  private readonly socket: WebSocket;
  private end: (ending: Ending) => void = () => {};
  private host: string | undefined;
  private running = false;
  private silentMs = 0;

  constructor(
    private readonly url: URL,
    headers: Record<string, string>,
    private readonly assignment: Assignment,
    private readonly events: RemoteEvents,
  ) {
    const address = `${url.origin.replace(/^http/, "ws")}${url.pathname.replace(/\/$/, "")}${RUN_PATH}`;
    const socket = new WebSocket(address, { headers, maxPayload: MOST_BYTES });
    this.socket = socket;
    const watch = setInterval(() => {
      this.silentMs += HEARTBEAT_MS;
      if (this.silentMs > SILENCE_MS) this.fail(`it was silent for ${SILENCE_MS / 1000} s`);
    }, HEARTBEAT_MS);
    this.ended = new Promise<Ending>((resolve) => {
      this.end = resolve;
    }).finally(() => {
      clearInterval(watch);
      socket.terminate();
    });
    socket.on("open", () => this.send(assignment));
    socket.on("ping", () => {
      this.silentMs = 0;
    });
    socket.on("message", (bytes) => {
      try {
        this.take(JSON.parse(String(bytes)));
      } catch {
        this.fail("it does not answer like `nolag load worker`");
      }
    });
    socket.on("unexpected-response", (_, { statusCode = 0 }) =>
      this.fail(REFUSALS[statusCode] ?? `it answered HTTP ${statusCode}; is it \`nolag load worker\`?`),
    );
    socket.on("error", (error) => this.fail(codeOf(error) || error.message));
    socket.on("close", () => this.fail("its connection closed"));
  }

  start(): void {
    this.running = true;
    this.send({ type: "start" });
  }

  stop(): void {
    if (this.running) this.send({ type: "stop" });
    else this.end({ users: 0, warnings: [] });
  }

  private take(report: Report): void {
    if (report.type === "hello") this.host = report.host;
    else if (report.type === "ready") this.events.ready();
    else if (report.type === "interval") this.events.interval(report.toMs, report.warmup, Tally.unpack(report.tally));
    else if (report.type === "done") this.end(report);
    else this.fail(report.reason);
  }

  private send(order: Order): void {
    this.socket.send(JSON.stringify(order));
  }

  private fail(reason: string): void {
    const name = `Worker ${this.assignment.share.index + 1} (${this.url.origin}${this.host ? `, on ${this.host}` : ""})`;
    this.end({ failure: `${name} ${this.running ? "was lost" : "did not start"}: ${reason}` });
  }
}
