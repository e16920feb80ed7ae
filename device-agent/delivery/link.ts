import { EventEmitter } from "node:events";
import { createRequire } from "node:module";
import type { IClientPublishOptions, MqttClient } from "mqtt";
import { codeOf, messageOf } from "../../platform/errors.js";
import type { Logger } from "../../platform/log.js";
import { withDeadline } from "../deadline.js";
import type { HubAddress } from "./hub-address.js";

const mqtt: typeof import("mqtt") = createRequire(import.meta.url)("mqtt");

const ANSWER_MS = 30_000;
const LONGEST_PAUSE_MS = 5000;
/** How an MQTT 3 server and an MQTT 5 server say that they do not speak the version. */
const WRONG_VERSION = ["1", "132"];
const WRONG_TOKEN = ["4", "5", "134", "135"];

/** The hub answered a publish, and the answer was no. */
export class Refusal extends Error {
  constructor(
    readonly reasonCode: number,
    message: string,
  ) {
    super(message);
  }
}

export interface LinkOptions {
  address: HubAddress;
  clientId: string;
  will: { topic: string; payload: string };
  log: Logger;
}

/**
 * A connection to the hub that mends itself. Each attempt has a new client, so the library never
 * resends anything behind the spool's back, and each begins by offering MQTT 5.
 */
export class Link extends EventEmitter<{ up: []; down: []; message: [topic: string, payload: Buffer] }> {
  connected = false;
  /** The largest packet that the hub takes. */
  mostPacketBytes = Number.POSITIVE_INFINITY;
  private client: MqttClient | undefined;
  private readonly unanswered = new Set<(error: Error) => void>();
  private timer: NodeJS.Timeout | undefined;
  private failures = 0;
  private lastComplaint = "";
  private closed = false;

  constructor(private readonly options: LinkOptions) {
    super();
  }

  open(protocolVersion: 4 | 5 = 5): void {
    const { address, clientId, will, log } = this.options;
    const client = new mqtt.MqttClient(() => address.dial(), {
      protocolVersion,
      clientId,
      username: address.username ?? (address.password === undefined ? undefined : "agent"),
      password: address.password,
      will: { topic: will.topic, payload: Buffer.from(will.payload), qos: 1, retain: true },
      keepalive: 15,
      connectTimeout: 10_000,
      reconnectPeriod: 0,
      // The cache holds 65,536 buffers, which is a tenth of the agent's memory.
      writeCache: false,
    });
    this.client = client;
    let cause: unknown;
    let since = Number.POSITIVE_INFINITY;
    client.on("error", (error) => {
      cause ??= error;
      client.stream.destroy();
    });
    client.on("disconnect", ({ reasonCode = 0, properties }) => {
      cause ??= new Error(properties?.reasonString ?? reasonText(reasonCode));
    });
    client.on("message", (topic, payload) => this.emit("message", topic, payload));
    client.once("connect", ({ properties }) => {
      since = performance.now();
      this.connected = true;
      this.lastComplaint = "";
      this.mostPacketBytes = properties?.maximumPacketSize ?? Number.POSITIVE_INFINITY;
      log.info(`Connected to ${address.shown} with MQTT ${protocolVersion === 5 ? "5" : "3.1.1"}`);
      this.emit("up");
    });
    client.once("close", () => {
      client.end(true);
      if (performance.now() - since > LONGEST_PAUSE_MS) this.failures = 0;
      this.lost(cause, protocolVersion);
    });
  }

  /** Resolves once the hub has accepted the message. Rejects with a `Refusal`, or when the connection is lost. */
  publish(topic: string, payload: string, options: IClientPublishOptions = { qos: 1 }): Promise<void> {
    return this.request((client, done) => client.publish(topic, payload, options, done));
  }

  subscribe(topic: string, qos: 0 | 1 | 2): Promise<void> {
    return this.request((client, done) => client.subscribe(topic, { qos }, (error) => done(error)));
  }

  unsubscribe(topic: string): Promise<void> {
    return this.request((client, done) => client.unsubscribe(topic, done));
  }

  /** Publishes what the will says, and leaves. Without an answer it just hangs up, so the hub publishes the will. */
  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.timer);
    const { client } = this;
    const { topic, payload } = this.options.will;
    await withDeadline(1500, async () => {
      await this.publish(topic, payload, { qos: 1, retain: true });
      await client?.endAsync();
    }).catch(() => {});
    client?.stream.destroy();
  }

  private request(send: (client: MqttClient, done: (error?: Error | null, packet?: object) => void) => void) {
    const { client } = this;
    if (!client || !this.connected) return Promise.reject(new Error("the hub is not connected"));
    return new Promise<void>((resolve, reject) => {
      const timer = setTimeout(() => client.emit("error", new Error("the hub stopped answering")), ANSWER_MS);
      const done = (error?: Error | null, packet?: { properties?: { reasonString?: string } }) => {
        clearTimeout(timer);
        this.unanswered.delete(done);
        const code = Number(codeOf(error));
        if (code >= 0x80) reject(new Refusal(code, packet?.properties?.reasonString ?? reasonText(code)));
        else if (error) reject(error);
        else resolve();
      };
      this.unanswered.add(done);
      send(client, done);
    });
  }

  private lost(cause: unknown, protocolVersion: 4 | 5): void {
    const wasConnected = this.connected;
    this.connected = false;
    for (const fail of this.unanswered) fail(new Error("the connection was lost"));
    if (this.closed) return;
    if (!wasConnected && protocolVersion === 5 && WRONG_VERSION.includes(codeOf(cause))) {
      this.open(4);
      return;
    }
    const complaint = `${wasConnected ? "Lost" : "Cannot connect to"} ${this.options.address.shown}: ${explain(cause)}`;
    if (complaint !== this.lastComplaint) this.options.log.warn(`${complaint}. Readings are kept until it answers.`);
    this.lastComplaint = complaint;
    const pause = Math.min(LONGEST_PAUSE_MS, 250 * 2 ** this.failures++);
    this.timer = setTimeout(() => this.open(), pause * (0.5 + Math.random() / 2));
    this.emit("down");
  }
}

function reasonText(code: number): string {
  if (code === 142) return "another agent has connected with the same panel and data folder";
  return Object.entries(mqtt.ReasonCodes).find(([key]) => Number(key) === code)?.[1] || `reason ${code}`;
}

function explain(cause: unknown): string {
  const code = codeOf(cause);
  if (WRONG_TOKEN.includes(code)) return "it refused the token; give one from `nolag actor create` with --token";
  if (code === "ECONNREFUSED") return "nothing listens there; check that the hub runs, and its MQTT port";
  if (code === "ENOTFOUND" || code === "EAI_AGAIN") return "the name is not known; check it, or use the address";
  if (/CERT|SIGNATURE/.test(code)) return `${messageOf(cause)}; check the host name, and give its authority with --ca`;
  return cause === undefined ? "it closed the connection" : messageOf(cause) || code;
}
