/**
 * A chunk's bytes: the number of entries, then each column. Times are stored as the change in their interval,
 * and values that are short decimals as the change in their digits, so a steady sensor costs two bytes a point.
 * Any other column holds plain doubles. Every value comes back exactly.
 */
import { ByteReader, ByteWriter } from "./bytes.js";
import { at, type Buckets, type Points } from "./runs.js";

const MAX_DECIMALS = 6;
const DOUBLES = 255;
const SCALES = Array.from({ length: MAX_DECIMALS + 1 }, (_, decimals) => Number(`1e${decimals}`));

const writer = new ByteWriter();

export function entriesIn(data: Uint8Array): number {
  return new ByteReader(data).count();
}

export function encodePoints({ times, values }: Points): Uint8Array {
  writeTimes(times);
  writeValues(values);
  return writer.take();
}

export function decodePoints(data: Uint8Array): Points {
  const reader = new ByteReader(data);
  const times = readTimes(reader);
  return { times, values: readValues(reader, times.length), ids: [] };
}

export function encodeIds(ids: readonly string[]): Uint8Array {
  for (const [index, id] of ids.entries()) writer.id(id, ids[index - 1] ?? "");
  return writer.take();
}

export function decodeIds(data: Uint8Array): string[] {
  const ids: string[] = [];
  for (const reader = new ByteReader(data); !reader.done; ) ids.push(reader.id(ids.at(-1) ?? ""));
  return ids;
}

/** A bucket of one point has only its `min` stored. */
export function encodeBuckets({ times, min, max, sum, count }: Buckets): Uint8Array {
  const several = (_: number, index: number) => at(count, index) > 1;
  writeTimes(times);
  for (const column of [count, min, max.filter(several), sum.filter(several)]) writeValues(column);
  return writer.take();
}

export function decodeBuckets(data: Uint8Array): Buckets {
  const reader = new ByteReader(data);
  const times = readTimes(reader);
  const count = readValues(reader, times.length);
  const min = readValues(reader, times.length);
  const several = count.filter((points) => points > 1).length;
  const readSparse = () => {
    const stored = readValues(reader, several);
    let next = 0;
    return several === times.length
      ? stored
      : min.map((only, index) => (at(count, index) > 1 ? at(stored, next++) : only));
  };
  return { times, count, min, max: readSparse(), sum: readSparse() };
}

function writeTimes(times: readonly number[]): void {
  writer.count(times.length);
  let [previous, interval] = [0, 0];
  for (const time of times) {
    writer.signed(time - previous - interval);
    interval = time - previous;
    previous = time;
  }
}

function readTimes(reader: ByteReader): number[] {
  const times = new Array<number>(reader.count());
  let [time, interval] = [0, 0];
  for (let index = 0; index < times.length; index++) {
    interval += reader.signed();
    time += interval;
    times[index] = time;
  }
  return times;
}

function writeValues(values: readonly number[]): void {
  const decimals = SCALES.findIndex((scale) => values.every((value) => isWhole(value, scale)));
  writer.count(decimals < 0 ? DOUBLES : decimals);
  let previous = 0;
  for (const value of values) {
    if (decimals < 0) writer.double(value);
    else {
      const digits = Math.round(value * at(SCALES, decimals));
      writer.signed(digits - previous);
      previous = digits;
    }
  }
}

function isWhole(value: number, scale: number): boolean {
  const digits = Math.round(value * scale);
  return Math.abs(digits) < 2 ** 50 && digits / scale === value && !Object.is(value, -0);
}

function readValues(reader: ByteReader, length: number): number[] {
  const scale = SCALES[reader.count()];
  const values = new Array<number>(length);
  let digits = 0;
  for (let index = 0; index < length; index++) {
    if (scale === undefined) values[index] = reader.double();
    else {
      digits += reader.signed();
      values[index] = digits / scale;
    }
  }
  return values;
}
