// The user property that an uplink puts on each message: `<origin>-<serial>-<topic's hash>[,<earlier origin>…]`.

/** Who sent a message over its last link, and over those before. */
export interface Stamp {
  origin: string;
  /** 0 at QoS 0, which has no number. */
  serial: number;
  earlier: string[];
}

const NAME = Buffer.from("\x26\x00\x08nolag-id", "latin1");
const VALUE = /^([0-9a-f]{16})-(\d{1,15})-(\w{1,7})((?:,[0-9a-f]{16})*)$/;
const MOST_HOPS = 32;

/** A program that answers a message may copy its properties. Since the stamp names its topic, a copy is void. */
export function readStamp(properties: Buffer | undefined, topic: string): Stamp | undefined {
  const [, origin, serial, hash, earlier = ""] = find(properties)?.match ?? [];
  if (!origin || hash !== hashOf(topic)) return undefined;
  return { origin, serial: Number(serial), earlier: earlier.split(",").slice(1) };
}

/** The properties, with this stamp in place of any other. */
export function withStamp(properties: Buffer | undefined, topic: string, { origin, serial, earlier }: Stamp): Buffer {
  const value = [`${origin}-${serial}-${hashOf(topic)}`, ...earlier.slice(0, MOST_HOPS)].join(",");
  const stamp = Buffer.allocUnsafe(NAME.length + 2 + value.length);
  stamp.write(value, stamp.writeUInt16BE(value.length, NAME.copy(stamp)), "latin1");
  if (!properties) return stamp;
  const { start = 0, end = 0 } = find(properties) ?? {};
  return Buffer.concat([properties.subarray(0, start), properties.subarray(end), stamp]);
}

function find(properties: Buffer | undefined) {
  const start = properties?.lastIndexOf(NAME) ?? -1;
  const value = start + NAME.length + 2;
  if (!properties || start < 0 || value > properties.length) return undefined;
  const end = value + properties.readUInt16BE(value - 2);
  const match = VALUE.exec(properties.toString("latin1", value, end));
  return match ? { start, end, match } : undefined;
}

/** FNV-1a, over UTF-16 code units. */
function hashOf(topic: string): string {
  let hash = 0x811c9dc5;
  for (let index = 0; index < topic.length; index++) hash = Math.imul(hash ^ topic.charCodeAt(index), 0x01000193);
  return (hash >>> 0).toString(36);
}
