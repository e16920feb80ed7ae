import type { QoS } from "../protocol/topics.js";
import { NoLagError } from "./errors.js";
import type { NoLagOptions } from "./types.js";

const LONGEST_TIMER = 2 ** 31 - 1;

export type Settings = ReturnType<typeof settingsFrom>;

export function settingsFrom(token: string, options: NoLagOptions) {
  if (typeof token !== "string") {
    throw new NoLagError("invalid_option", "the token must be a string; `nolag actor create NAME` prints one");
  }
  return {
    ...options,
    token,
    url: socketUrl(options.url),
    reconnect: options.reconnect ?? true,
    reconnectInterval: amount(options, "reconnectInterval", LONGEST_TIMER),
    heartbeatInterval: amount(options, "heartbeatInterval", LONGEST_TIMER) ?? 30_000,
    outboxMessages: amount(options, "outboxMessages") ?? 100_000,
    outboxBytes: amount(options, "outboxBytes") ?? 32 * 1024 * 1024,
    qos: checkedQos(options.qos ?? 1),
  };
}

export function checkedQos(qos: unknown): QoS {
  if (qos === 0 || qos === 1 || qos === 2) return qos;
  throw new NoLagError("invalid_option", `qos must be the number 0, 1 or 2, not ${JSON.stringify(qos)}`);
}

function amount(options: NoLagOptions, name: keyof NoLagOptions, most = Number.POSITIVE_INFINITY): number | undefined {
  const value = options[name] ?? undefined;
  if (value === undefined || (typeof value === "number" && value >= 0 && value <= most)) return value;
  throw new NoLagError("invalid_option", `${name} must be a number from 0 to ${most}, not ${JSON.stringify(value)}`);
}

/** The hub's WebSocket address. The address of its portal, as `nolag up` prints it, will do too. */
export function socketUrl(given?: string): string {
  const page = globalThis.location?.protocol.startsWith("http") ? globalThis.location.origin : undefined;
  const text = given || globalThis.process?.env?.NOLAG_URL || page || "ws://localhost:8080";
  const url = parseUrl(text, text.startsWith("/") ? page : undefined);
  if (!url || !/^(ws|http)s?:$/.test(url.protocol)) {
    throw new NoLagError("invalid_option", `"${text}" is not a hub's address; write it as ws://raspberrypi:8080/ws`);
  }
  return `${url.protocol.replace("http", "ws")}//${url.host}${url.pathname === "/" ? "/ws" : url.pathname}${url.search}`;
}

/** `URL.canParse` is missing on the old tablets that end up on walls. */
function parseUrl(text: string, base: string | undefined): URL | undefined {
  try {
    return new URL(text, base);
  } catch {
    return undefined;
  }
}
