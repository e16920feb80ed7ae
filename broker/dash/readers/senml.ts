import { quoted, type Reading, Unreadable } from "../input/reading.js";
import { isObject, type JsonObject, jsonOf, stringOf } from "../input/text.js";
import { fieldValue } from "../input/values.js";
import type { Reader } from "./reader.js";

const BASE_FIELDS = ["bn", "bt", "bu", "bv", "bs"];
const UNITS = new Map([
  ["Cel", "°C"],
  ["%RH", "%"],
  ["%EL", "%"],
  ["/100", "%"],
  ["/", undefined],
]);

/** RFC 8428, in JSON. */
export const senml: Reader = {
  name: "senml",
  topics: ["senml/+"],
  read({ levels, text, now }) {
    const pack = jsonOf(text);
    if (!Array.isArray(pack) || !pack.every(isObject)) {
      throw new Unreadable('SenML is a list of records: send one such as [{"n": "air", "u": "Cel", "v": 18.2}]');
    }
    // 4.4: a field that ends in _ changes what the pack means, and must be understood.
    const vital = pack.flatMap(Object.keys).find((key) => key.endsWith("_"));
    if (vital) throw new Unreadable(`the SenML field ${quoted(vital)} is not known here: send the pack without it`);
    const base: JsonObject = {};
    const readings: Reading[] = [];
    const faults: string[] = [];
    for (const record of pack) {
      // 4.1: a base field holds for later records too, until another replaces it.
      for (const key of BASE_FIELDS) if (key in record) base[key] = record[key];
      const reading = resolve(record, base, now);
      if (typeof reading === "string") faults.push(reading);
      else if (reading) readings.push(reading);
    }
    return { panel: levels[1] ?? "", readings, faults };
  },
};

function resolve(record: JsonObject, base: JsonObject, now: number): Reading | string | undefined {
  const streamId = (stringOf(base.bn) ?? "") + (stringOf(record.n) ?? "");
  const [field, offset] = record.v == null && record.s != null ? [record.s, base.bs] : [record.v ?? record.vb, base.bv];
  if (field == null) return undefined;
  const value = typeof field === "string" ? undefined : fieldValue(field);
  if (!value) return `the value of ${quoted(streamId)} is not a number: send it without quotes`;
  const seconds = numberOf(base.bt) + numberOf(record.t);
  const unit = stringOf(record.u) ?? stringOf(base.bu);
  return {
    streamId,
    value: value.binary || offset === undefined ? value.value : value.value + numberOf(offset),
    binary: value.binary,
    unit: value.binary ? undefined : unit !== undefined && UNITS.has(unit) ? UNITS.get(unit) : unit,
    // 4.5.3: below 2^28 a time is relative to now.
    timestamp: seconds === 0 ? undefined : seconds * 1000 + (seconds < 2 ** 28 ? now : 0),
  };
}

function numberOf(field: unknown): number {
  return typeof field === "number" ? field : 0;
}
