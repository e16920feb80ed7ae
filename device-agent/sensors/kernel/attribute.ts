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

/** Reads a chip's channels one after another, as the chip would anyway. One that fails spoils no other. */
export async function readChannels(channels: KernelChannel[], { signal, wants }: ReadRequest): Promise<Reading[]> {
  const readings: Reading[] = [];
  for (const { channel, measure } of channels) {
    if (!wants(channel.name)) continue;
    try {
      readings.push({ ...channel, value: await measure(signal) });
    } catch (error) {
      readings.push({ ...channel, fault: messageOf(error) });
    }
  }
  return readings;
}
