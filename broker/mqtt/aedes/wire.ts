import { Duplex } from "node:stream";

/** Aedes's questions about one client, each answered from the core. */
export interface Seams {
  /** Answers with CONNACK's return code. */
  authenticate(done: (returnCode: number) => void): void;
  ready(): void;
  authorizePublish(done: () => void): void;
  authorizeSubscribe(filter: string): boolean;
  unsubscribed(filters: string[]): void;
  /** The client's PUBREL, PUBREC, and PUBACK or PUBCOMP. */
  released(id: number): void;
  received(id: number): void;
  acknowledged(id: number): void;
  /** Aedes is done with a packet, and this is what it wrote. */
  finished(output: Buffer): void;
  /** Aedes has closed the connection, after writing this. */
  ended(output: Buffer, error: Error | null): void;
}

/**
 * The connection that Aedes is handed. It is fed one packet at a time, since it would handle all those of one read
 * concurrently and lose their order, and what it writes is handed back, to wait for the commit gate.
 */
export class AedesWire extends Duplex {
  /** Aedes reads once in the middle of a CONNECT. That read is no sign that it has finished. */
  connected = false;
  private input: Buffer | null = null;
  private output: Buffer[] = [];
  private busy = false;

  constructor(readonly seams: Seams) {
    super({ read() {} });
  }

  feed(packet: Buffer): void {
    this.input = packet;
    this.busy = true;
    this.emit("readable");
  }

  /** Aedes calls `read(null)` when it has nothing left to do. Other reads are the stream's own. */
  override read(size?: number | null): Buffer | null {
    if (size !== null) return null;
    const { input } = this;
    this.input = null;
    if (!input && this.busy && this.connected) {
      this.busy = false;
      queueMicrotask(() => this.seams.finished(this.takeOutput()));
    }
    return input;
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.output.push(chunk);
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.seams.ended(this.takeOutput(), error);
    done(null);
  }

  private takeOutput(): Buffer {
    return Buffer.concat(this.output.splice(0));
  }
}
