import { existsSync } from "node:fs";
import { join } from "node:path";
import type { DriverContext, Sensor } from "../../driver.js";
import { readNumber } from "../kernel/attribute.js";
import { list, readText, slug } from "../kernel/files.js";

const SOC_ZONE = /^(cpu|soc)[-_]thermal$|^x86_pkg_temp$/;

/** Bits 0 to 3 of get_throttled. Bits 16 to 19 say the same of the time since boot. */
const THROTTLED_BITS = [
  ["undervoltage", "Under-voltage"],
  ["frequency_capped", "CPU frequency capped"],
  ["throttled", "CPU throttled"],
  ["soft_limit", "Soft temperature limit"],
] as const;

export function findThermalZones(context: DriverContext): Sensor[] {
  const folder = join(context.root, "sys/class/thermal");
  const zones = list(folder)
    .filter((name) => name.startsWith("thermal_zone") && existsSync(join(folder, name, "temp")))
    .map((name) => ({ path: join(folder, name, "temp"), type: readText(join(folder, name, "type")) }));
  const soc = zones.find(({ type }) => type === undefined || SOC_ZONE.test(type));
  return zones.map((zone) => {
    const channel = { name: "temperature", unit: "°C", label: `${zone === soc ? "SoC" : zone.type} temperature` };
    return {
      id: zone === soc ? "soc" : `thermal.${slug(zone.type ?? "zone")}`,
      source: zone.path,
      channels: [channel],
      async read({ signal }) {
        const value = (await readNumber(context, zone.path, signal)) / 1000;
        if (value <= -273) throw new Error("the zone has no valid temperature");
        return [{ ...channel, value }];
      },
    };
  });
}

/** Under-voltage and throttling, as 1 or 0. hwmon's alarm is preferred, since get_throttled is deprecated. */
export function findPower(context: DriverContext): Sensor[] {
  const hwmon = join(context.root, "sys/class/hwmon");
  const alarm = list(hwmon)
    .filter((name) => readText(join(hwmon, name, "name")) === "rpi_volt")
    .map((name) => join(hwmon, name, "in0_lcrit_alarm"))
    .find((path) => existsSync(path));
  const throttled = findThrottledFile(context.root);
  if (!alarm && !throttled) return [];

  const flags = THROTTLED_BITS.flatMap(([name, label], bit) => [
    { channel: { name, label, binary: true }, bit },
    { channel: { name: `${name}_since_boot`, label: `${label} since boot`, binary: true }, bit: bit + 16 },
  ]).filter(({ bit }) => throttled || bit === 0);
  const readFlags = async (signal: AbortSignal) => {
    const text = throttled ? await context.readFile(throttled, signal) : "0";
    if (!/^(0x)?[\da-f]{1,8}$/i.test(text)) throw new Error("get_throttled gave no number");
    const bits = Number.parseInt(text, 16);
    return alarm ? (bits & ~1) | Number((await readNumber(context, alarm, signal)) !== 0) : bits;
  };
  return [
    {
      id: "power",
      source: `${alarm} ${throttled}`,
      channels: flags.map(({ channel }) => channel),
      async read({ signal }) {
        const bits = await readFlags(signal);
        return flags.map(({ channel, bit }) => ({ ...channel, value: (bits >> bit) & 1 }));
      },
    },
  ];
}

/** The firmware's node lies at the top of the platform bus or under the SoC, by model and kernel. */
function findThrottledFile(root: string): string | undefined {
  const inside = (folder: string, pattern: RegExp) =>
    list(folder).flatMap((name) => (pattern.test(name) ? join(folder, name) : []));
  const platform = join(root, "sys/devices/platform");
  return [platform, ...inside(platform, /^soc(@|$)/)]
    .flatMap((folder) => inside(folder, /firmware$/))
    .map((node) => join(node, "get_throttled"))
    .find((path) => existsSync(path));
}
