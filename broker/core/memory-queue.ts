import { Delivery } from "./connection.js";
import { Fifo } from "./fifo.js";
import { MESSAGE_OVERHEAD } from "./message.js";

/** A queue this deep will stand for a while, so its messages let go of the socket reads that they came in. */
const DEEP = 4096;

/** Deliveries that are made only as the client has room for them. */
export interface Stream {
  source: Iterator<Delivery>;
  head?: Delivery;
}

/** A callback is run when its turn comes. */
export type Waiting = Delivery | Stream | (() => void);

export interface Place {
  item: Waiting;
  /** The serial of the last stored message that must be sent before it. */
  after: number;
  bytes: number;
}

/** What waits in memory for one connection: QoS 0, all messages of a clean session, and replays. */
export class MemoryQueue {
  private readonly places = new Fifo<Place>();
  private bytes = 0;

  constructor(private readonly mostBytes: number) {}

  get length(): number {
    return this.places.length;
  }

  get first(): Place | undefined {
    return this.places.first;
  }

  /** Adds an item, and returns how many of the oldest messages had to make way for it. */
  push(item: Waiting, after: number, heldBytes: number): number {
    const bytes = heldBytes + MESSAGE_OVERHEAD;
    if (item instanceof Delivery && this.places.length > DEEP) item.message.compact();
    this.places.push({ item, after, bytes });
    this.bytes += bytes;
    let dropped = 0;
    while (this.bytes > this.mostBytes && this.places.length > 1) {
      const oldest = this.shift();
      if (typeof oldest === "function") oldest();
      else if (oldest) {
        abandon(oldest);
        dropped++;
      }
    }
    return dropped;
  }

  shift(): Waiting | undefined {
    const place = this.places.shift();
    this.bytes -= place?.bytes ?? 0;
    return place?.item;
  }

  clear(): void {
    for (let item = this.shift(); item; item = this.shift()) if (typeof item !== "function") abandon(item);
  }
}

function abandon(item: Delivery | Stream): void {
  if (item instanceof Delivery) item.settle?.(false);
  else item.source.return?.();
}
