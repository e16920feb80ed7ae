import type { RegisterConfig } from "../../../platform/config/agent-hardware.js";
import { tidy } from "../../numbers.js";

interface Codec {
  words: number;
  read(bytes: Buffer): number | bigint;
  /** Throws if the number does not fit. */
  write(bytes: Buffer, raw: number): unknown;
}

const CODECS: Record<RegisterConfig["type"], Codec> = {
  uint16: { words: 1, read: (b) => b.readUInt16BE(), write: (b, raw) => b.writeUInt16BE(raw) },
  int16: { words: 1, read: (b) => b.readInt16BE(), write: (b, raw) => b.writeInt16BE(raw) },
  uint32: { words: 2, read: (b) => b.readUInt32BE(), write: (b, raw) => b.writeUInt32BE(raw) },
  int32: { words: 2, read: (b) => b.readInt32BE(), write: (b, raw) => b.writeInt32BE(raw) },
  uint64: { words: 4, read: (b) => b.readBigUInt64BE(), write: (b, raw) => b.writeBigUInt64BE(BigInt(raw)) },
  int64: { words: 4, read: (b) => b.readBigInt64BE(), write: (b, raw) => b.writeBigInt64BE(BigInt(raw)) },
  float32: { words: 2, read: (b) => shortest(b.readFloatBE()), write: (b, raw) => b.writeFloatBE(raw) },
  float64: { words: 4, read: (b) => b.readDoubleBE(), write: (b, raw) => b.writeDoubleBE(raw) },
};

/** The protocol allows 125 registers in a read. */
const MOST_WORDS = 120;

/** Registers that one request can fetch. */
export interface Block {
  table: RegisterConfig["table"];
  address: number;
  length: number;
  registers: RegisterConfig[];
}

export function isBit({ table }: Pick<RegisterConfig, "table">): boolean {
  return table === "coil" || table === "discrete";
}

export function lengthOf(register: RegisterConfig): number {
  return isBit(register) ? 1 : CODECS[register.type].words;
}

/** Joins neighbours, but never spans a gap: many devices refuse an address that they do not define. */
export function blocksOf(registers: RegisterConfig[]): Block[] {
  const blocks: Block[] = [];
  for (const register of registers.toSorted((a, b) => a.table.localeCompare(b.table) || a.address - b.address)) {
    const { table, address } = register;
    const last = blocks.at(-1);
    const end = address + lengthOf(register);
    if (last?.table === table && address <= last.address + last.length && end - last.address <= MOST_WORDS) {
      last.length = Math.max(last.length, end - last.address);
      last.registers.push(register);
    } else {
      blocks.push({ table, address, length: end - address, registers: [register] });
    }
  }
  return blocks;
}

/** The scaled value of a register's words; nothing if they say that the device has none. */
export function decode(register: RegisterConfig, words: number[]): number | undefined {
  const bytes = Buffer.from(words.flatMap((word) => [word >> 8, word & 0xff]));
  const raw = isBit(register) ? Number(words[0]) : Number(CODECS[register.type].read(ordered(register, bytes)));
  if (raw === register.invalid || !Number.isFinite(raw)) return undefined;
  return register.scale === 1 && register.offset === 0 ? raw : tidy(raw * register.scale + register.offset);
}

/** The words that hold a scaled value. Throws rather than write anything but that value. */
export function encode(register: RegisterConfig, value: number): number[] {
  const { min = Number.NEGATIVE_INFINITY, max = Number.POSITIVE_INFINITY, type, scale, offset } = register;
  if (value < min) throw new Error(`${value} is below the least allowed, ${min}`);
  if (value > max) throw new Error(`${value} is above the most allowed, ${max}`);
  if (isBit(register)) {
    if (value !== 0 && value !== 1) throw new Error("a coil takes 0 or 1");
    return [value];
  }
  const exact = (value - offset) / scale;
  const raw = type.startsWith("float") ? exact : Math.round(exact);
  if (Math.abs(raw - exact) > 1e-6) throw new Error(`${value} is not a multiple of the register's step, ${scale}`);
  const bytes = Buffer.alloc(2 * lengthOf(register));
  try {
    CODECS[type].write(bytes, raw);
    if (!Number.isFinite(Number(CODECS[type].read(bytes)))) throw new RangeError();
  } catch {
    throw new Error(`${value} does not fit the register's type, ${type}`);
  }
  const wire = ordered(register, bytes);
  return Array.from({ length: wire.length / 2 }, (_, index) => wire.readUInt16BE(2 * index));
}

/** Between the device's order and big-endian, either way. */
function ordered({ wordOrder, byteOrder }: RegisterConfig, bytes: Buffer): Buffer {
  if (wordOrder === "little") bytes.reverse().swap16();
  return byteOrder === "little" ? bytes.swap16() : bytes;
}

/** The shortest decimal that is this float32: 230.1 and not 230.10000610351562. */
function shortest(value: number): number {
  const candidates = [6, 7, 8].map((digits) => Number(value.toPrecision(digits)));
  return candidates.find((candidate) => Math.fround(candidate) === value) ?? Number(value.toPrecision(9));
}
