import { messageOf } from "../../../platform/errors.js";
import type { Channel, DriverContext, Reading, ReadRequest } from "../../driver.js";
import { parseDecimal } from "../../numbers.js";

/** Reads a sysfs file that holds one number. */
export async function readNumber(context: DriverContext, path: string, signal: AbortSignal): Promise<number> {
  const text = await context.readFile(path, signal);
  const value = parseDecimal(text);
  if (value === undefined) throw new Error(text === "" ? "the kernel gave no value" : "the kernel gave no number");
  return value;
}

export interface KernelChannel {
  channel: Channel;
  measure(signal: AbortSignal): Promise<number>;
}

/** Reads those of a chip's channels that are due. One that fails spoils no other. */
export function readChannels(channels: KernelChannel[], { signal, wants }: ReadRequest): Promise<Reading[]> {
  const read = ({ channel: { name }, measure }: KernelChannel) =>
    measure(signal).then(
      (value) => ({ name, value }),
      (error) => ({ name, fault: messageOf(error) }),
    );
  return Promise.all(channels.filter(({ channel }) => wants(channel.name)).map(read));
}
