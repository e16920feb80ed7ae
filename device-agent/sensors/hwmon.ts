import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Driver, DriverContext } from "../driver.js";
import { tidy } from "../numbers.js";
import { type KernelChannel, readChannels, readNumber } from "./kernel/attribute.js";
import { list, readText, resolved } from "./kernel/files.js";
import { chipName, placeOf } from "./kernel/place.js";

/** From the kernel's hwmon/sysfs-interface: each type's name here, and what its value is divided by. */
const TYPES = new Map<string, [name: string, divisor: number, unit: string]>([
  ["temp", ["temperature", 1000, "°C"]],
  ["humidity", ["humidity", 1000, "%"]],
  ["in", ["voltage", 1000, "V"]],
  ["curr", ["current", 1000, "A"]],
  ["power", ["power", 1e6, "W"]],
  ["energy", ["energy", 3.6e9, "Wh"]],
  ["fan", ["fan", 1, "RPM"]],
]);

/** Second views of 1-Wire sensors, without the checks for faults, and of IIO chips, as the dht11 overlay makes one. */
const MIRRORS = /^(w1_slave_temp$|iio[_-]hwmon)/;

export const hwmon: Driver = {
  name: "hwmon",
  find(context) {
    const folder = join(context.root, "sys/class/hwmon");
    const mirrored = mirroredNames(context.root);
    return list(folder).flatMap((entry) => {
      const device = resolved(join(folder, entry));
      // Old drivers keep their files on the parent device.
      const files = device && (existsSync(join(device, "name")) ? device : join(device, "device"));
      const name = files && readText(join(files, "name"));
      if (!device || !files || !name || mirrored.has(name) || MIRRORS.test(name)) return [];
      const { id, label } = chipName(name, placeOf(device));
      const channels = channelsOf(context, files, label);
      if (channels.length === 0) return [];
      return {
        id,
        label,
        source: `${device} ${channels.length}`,
        channels: channels.map(({ channel }) => channel),
        read: (request) => readChannels(channels, request),
      };
    });
  },
};

/** Thermal zones show here a second time too, under their types. */
function mirroredNames(root: string): Set<string | undefined> {
  const thermal = join(root, "sys/class/thermal");
  const zones = list(thermal).filter((name) => name.startsWith("thermal_zone"));
  return new Set([...zones.map((zone) => readText(join(thermal, zone, "type"))?.replaceAll("-", "_"))]);
}

function channelsOf(context: DriverContext, folder: string, chip: string): KernelChannel[] {
  const files = new Set(list(folder));
  return [...files].flatMap((file) => {
    const [, type = "", index, kind] = /^([a-z]+)(\d+)_(input|average)$/.exec(file) ?? [];
    const known = TYPES.get(type);
    const stem = type + index;
    if (!known || (kind === "average" && files.has(`${stem}_input`))) return [];
    const [name, divisor, unit] = known;
    const [input, fault] = [`${folder}/${file}`, files.has(`${stem}_fault`) && `${folder}/${stem}_fault`];
    const measure = async (signal: AbortSignal) => {
      const value = await readNumber(context, input, signal);
      if (fault && (await readNumber(context, fault, signal)) !== 0) {
        throw new Error("the chip reports a fault on this input; check what is wired to it");
      }
      return tidy(value / divisor);
    };
    const own = files.has(`${stem}_label`) ? readText(join(folder, `${stem}_label`)) : undefined;
    const only = ![...files].some((other) => other !== file && other.startsWith(type) && other.endsWith("_input"));
    const label = `${chip} ${own || (only ? name : `${name} ${index}`)}`;
    return { channel: { name: name + index, unit, label }, measure };
  });
}
