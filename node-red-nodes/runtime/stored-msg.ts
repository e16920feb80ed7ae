// A message as JSON that the hub can keep while its task or approval is pending. The format outlives upgrades.
import { EventEmitter } from "node:events";
import { types } from "node:util";
import { isRecord } from "../spec/parsers.js";
import type { Msg } from "./red.js";

const DEEPEST = 64;
const MOST_VALUES = 1_000_000;

/** `{ $: [kind, data] }` stands for what JSON lacks, and for an object that has a key `$` of its own. */
const tagged = (kind: string, data: unknown) => ({ $: [kind, data] });

/** Leaves out what means nothing in another process: functions, sockets, an HTTP request, and cycles. */
export function storeMsg(msg: Msg): unknown {
  const { req, res, ...rest } = msg;
  const isHttp = req instanceof EventEmitter;
  const path = new Set<object>([msg]);
  let count = 0;

  function store(value: unknown): unknown {
    if (++count > MOST_VALUES)
      throw new Error("The message is too large to keep: delete what the flow no longer needs");
    if (typeof value === "bigint") return tagged("bigint", String(value));
    if (typeof value === "number" && !Number.isFinite(value)) return tagged("number", String(value));
    if (typeof value === "function" || typeof value === "symbol") return undefined;
    if (typeof value !== "object" || value === null) return value;
    if (value instanceof EventEmitter || path.has(value) || path.size >= DEEPEST) return undefined;
    path.add(value);
    const stored = storeObject(value);
    path.delete(value);
    return stored;
  }

  function storeObject(value: object): unknown {
    if (Array.isArray(value)) return value.map(store);
    if (types.isUint8Array(value)) return tagged("buffer", Buffer.from(value).toString("base64"));
    if (types.isDate(value)) return tagged("date", String(value.getTime()));
    if (types.isMap(value)) return tagged("map", store([...value]));
    if (types.isSet(value)) return tagged("set", store([...value]));
    if (types.isNativeError(value)) return store({ ...value, name: value.name, message: value.message });
    const entries = Object.entries(value).map(([key, member]) => [key, store(member)]);
    const kept = entries.filter(([, member]) => member !== undefined);
    return Object.hasOwn(value, "$") ? tagged("object", kept) : Object.fromEntries(kept);
  }

  return store(isHttp ? rest : { ...rest, req, res });
}

export function restoreMsg(stored: unknown): Msg {
  const msg = restore(stored);
  return isRecord(msg) ? msg : {};
}

function restore(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(restore);
  if (!isRecord(value)) return value;
  if (!Array.isArray(value.$)) return restoreEntries(Object.entries(value));
  const [kind, data] = value.$;
  if (kind === "bigint") return BigInt(data);
  if (kind === "number") return Number(data);
  if (kind === "buffer") return Buffer.from(data, "base64");
  if (kind === "date") return new Date(Number(data));
  if (kind === "map") return new Map(data.map(restore));
  return kind === "set" ? new Set(data.map(restore)) : restoreEntries(data);
}

function restoreEntries(entries: [string, unknown][]): object {
  return Object.fromEntries(entries.map(([key, member]) => [key, restore(member)]));
}
