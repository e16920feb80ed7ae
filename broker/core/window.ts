import type { Connection, Delivery } from "./connection.js";

/**
 * Ids up to this follow from a stored message's serial, so a message keeps its id through a crash without a
 * write for each send. The ids above it go to messages that live only in memory.
 */
const STORED_IDS = 32_768;
const MEMORY_IDS = 65_535 - STORED_IDS;
const MOST_BYTES = 8 * 1024 * 1024;

/** Serials of messages in memory are negative, and start from the time so that a restart repeats none. */
let memorySerial = -Date.now() * 1000;

/** The deliveries that one connection has been sent, and has not acknowledged. */
export class Window {
  private readonly deliveries = new Map<number, Delivery>();
  private bytes = 0;
  private memoryId = 0;

  constructor(private readonly connection: Connection) {}

  get size(): number {
    return this.deliveries.size;
  }

  get open(): boolean {
    const most = this.connection.window;
    return this.deliveries.size < most && (this.bytes < MOST_BYTES || most === Number.POSITIVE_INFINITY);
  }

  /** Whether a delivery can be sent now. A stored one also waits while its id is still in use. */
  admits(delivery: Delivery): boolean {
    if (delivery.qos === 0) return true;
    return this.open && (delivery.serial <= 0 || !this.deliveries.has(this.idOf(delivery.serial)));
  }

  add(delivery: Delivery): void {
    if (delivery.serial === 0) delivery.serial = memorySerial--;
    do delivery.id = this.idOf(delivery.serial);
    while (delivery.serial < 0 && this.deliveries.has(delivery.id));
    this.deliveries.set(delivery.id, delivery);
    this.bytes += delivery.message.size;
  }

  get(id: number): Delivery | undefined {
    return this.deliveries.get(id);
  }

  delete(delivery: Delivery): void {
    this.deliveries.delete(delivery.id);
    this.bytes -= delivery.message.size;
  }

  all(): Delivery[] {
    return [...this.deliveries.values()];
  }

  private idOf(serial: number): number {
    if (this.connection.window === Number.POSITIVE_INFINITY) return serial;
    if (serial > 0) return ((serial - 1) % STORED_IDS) + 1;
    this.memoryId = (this.memoryId % MEMORY_IDS) + 1;
    return STORED_IDS + this.memoryId;
  }
}
