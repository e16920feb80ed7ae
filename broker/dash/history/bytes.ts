const UUID = /^[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}$/;
/** An id starts with one of these, or with `SHARED` plus the length of what it shares with the id before. */
const NO_ID = 0;
const UUID_ID = 1;
const SHARED = 2;

export class ByteWriter {
  private buffer = Buffer.allocUnsafe(4096);
  length = 0;

  /** A whole number from 0 to 2^53, seven bits a byte. */
  count(value: number): void {
    this.reserve(8);
    let rest = value;
    while (rest >= 128) {
      this.buffer[this.length++] = (rest % 128) + 128;
      rest = Math.floor(rest / 128);
    }
    this.buffer[this.length++] = rest;
  }

  /** A whole number within ±2^52; small ones of either sign are short. */
  signed(value: number): void {
    this.count(value < 0 ? -2 * value - 1 : 2 * value);
  }

  double(value: number): void {
    this.reserve(8);
    this.length = this.buffer.writeDoubleLE(value, this.length);
  }

  /** Ids are mostly UUIDs, or a prefix and a counter. */
  id(id: string, previous: string): void {
    if (id === "") this.count(NO_ID);
    else if (id.length === 36 && UUID.test(id)) {
      this.count(UUID_ID);
      this.reserve(16);
      this.length += this.buffer.write(id.replaceAll("-", ""), this.length, "hex");
    } else {
      let shared = 0;
      while (id.charCodeAt(shared) < 128 && id.charCodeAt(shared) === previous.charCodeAt(shared)) shared++;
      const rest = id.slice(shared);
      this.count(SHARED + shared);
      this.count(Buffer.byteLength(rest));
      this.reserve(rest.length * 3);
      this.length += this.buffer.write(rest, this.length);
    }
  }

  /** What was written, in memory of its own: a slice of Node's pool would take the whole pool to another thread. */
  take(): Uint8Array {
    const bytes = new Uint8Array(this.buffer.subarray(0, this.length));
    this.length = 0;
    return bytes;
  }

  private reserve(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    this.buffer = Buffer.concat([this.buffer], 2 * (this.length + bytes));
  }
}

export class ByteReader {
  private readonly buffer: Buffer;
  private readonly view: DataView;
  private offset = 0;

  constructor(bytes: Uint8Array) {
    this.buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  get done(): boolean {
    return this.offset >= this.buffer.length;
  }

  count(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.view.getUint8(this.offset++);
      if (byte < 128) return value + byte * scale;
      value += (byte - 128) * scale;
    }
  }

  signed(): number {
    const value = this.count();
    if (value < 2 ** 31) return (value >> 1) ^ -(value & 1);
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }

  double(): number {
    this.offset += 8;
    return this.view.getFloat64(this.offset - 8, true);
  }

  id(previous: string): string {
    const kind = this.count();
    if (kind === NO_ID) return "";
    if (kind === UUID_ID) return this.text(16, "hex").replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
    return previous.slice(0, kind - SHARED) + this.text(this.count(), "utf8");
  }

  private text(bytes: number, encoding: BufferEncoding): string {
    this.offset += bytes;
    return this.buffer.toString(encoding, this.offset - bytes, this.offset);
  }
}
