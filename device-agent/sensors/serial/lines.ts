const MOST_LINE_BYTES = 4096;

const utf8 = new TextDecoder("utf-8", { fatal: true });

/** A line's text, or how many bytes were not text. */
export type Line = { text: string } | { garbled: number };

/** Cuts bytes into lines at CR or LF, the same however they were split on arrival. */
export class LineSplitter {
  private readonly held = Buffer.alloc(MOST_LINE_BYTES);
  private length = 0;
  private overlong = false;

  push(bytes: Uint8Array): Line[] {
    const lines: Line[] = [];
    for (const byte of bytes) {
      if (byte === 0x0a || byte === 0x0d) {
        lines.push(this.overlong ? { garbled: this.length } : decode(this.held.subarray(0, this.length)));
        this.length = 0;
        this.overlong = false;
        continue;
      }
      if (this.length === MOST_LINE_BYTES) {
        lines.push({ garbled: this.length });
        this.length = 0;
        this.overlong = true;
      }
      this.held[this.length++] = byte;
    }
    return lines;
  }
}

function decode(bytes: Buffer): Line {
  try {
    // Sketches often print the degree sign as the single byte B0.
    const mended = bytes.includes(0xb0)
      ? bytes.toString("latin1").replace(/(?<!\xc2)\xb0(?=[CF])/g, "\xc2\xb0")
      : undefined;
    const text = utf8.decode(mended === undefined ? bytes : Buffer.from(mended, "latin1"));
    return /(?!\t)\p{Cc}/u.test(text) ? { garbled: bytes.length } : { text };
  } catch {
    return { garbled: bytes.length };
  }
}
