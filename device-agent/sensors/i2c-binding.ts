import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { I2cConfig } from "../../platform/config/agent-hardware.js";
import { messageOf } from "../../platform/errors.js";
import { withDeadline } from "../deadline.js";
import type { Driver } from "../driver.js";
import { killTied, spawnTied } from "../tied-process.js";
import { readText } from "./kernel/files.js";

/** Hands the configured I²C chips to their kernel drivers. IIO or hwmon then finds them; this only reports failure. */
export const i2cBinding: Driver = {
  name: "i2c",
  fixed: true,
  find: ({ root, config }) =>
    Promise.all(
      config.i2c.map(async (chip) => {
        const bus = join(root, "sys/bus/i2c");
        // Once now, so that `agent read` finds the chip. A failure is met again, and reported, by the first read.
        await withDeadline(3000, (signal) => bind(bus, chip, signal)).catch(() => {});
        return {
          id: `i2c.${deviceName(chip)}`,
          label: `${chip.driver} (${deviceName(chip)})`,
          read: ({ signal }: { signal: AbortSignal }) => bind(bus, chip, signal).then(() => []),
        };
      }),
    ),
};

function deviceName({ bus, address }: I2cConfig): string {
  return `${bus}-${address.toString(16).padStart(4, "0")}`;
}

async function bind(bus: string, chip: I2cConfig, signal: AbortSignal): Promise<void> {
  const device = join(bus, "devices", deviceName(chip));
  const newDevice = join(bus, "devices", `i2c-${chip.bus}`, "new_device");
  const address = `0x${chip.address.toString(16).padStart(2, "0")}`;
  if (existsSync(join(device, "driver"))) {
    const name = readText(join(device, "name")) ?? chip.driver;
    if (name === chip.driver) return;
    throw new Error(`${address} already belongs to ${name}; remove that overlay, or this entry`);
  }
  if (!existsSync(newDevice)) throw new Error(`there is no I²C bus ${chip.bus}; add dtparam=i2c_arm=on to config.txt`);
  // A device that exists without a driver did not answer before, and may have been plugged in since.
  if (existsSync(device)) await write(join(bus, "drivers_probe"), deviceName(chip), signal);
  else await write(newDevice, `${chip.driver} ${address}`, signal);
  if (existsSync(join(device, "driver"))) return;
  throw new Error(`no ${chip.driver} answers at ${address}; check the wiring, the address and the driver's name`);
}

/** The kernel probes the chip during the write, which can hang on a stuck bus. */
async function write(path: string, text: string, signal: AbortSignal): Promise<void> {
  const child = spawnTied("/bin/sh", ["-c", 'printf "%s\\n" "$2" >"$1"', "nolag-i2c", path, text]);
  let complaint = "";
  child.stderr.setEncoding("utf8").on("data", (more) => {
    complaint += more;
  });
  signal.addEventListener("abort", () => killTied(child));
  const [code] = await once(child, "close").catch((error) => [messageOf(error)]);
  if (code === 0) return;
  if (/denied|Read-only/.test(complaint))
    throw new Error(`only root may write ${path}; use the chip's overlay instead`);
  throw new Error(`the kernel refused "${text}" (${complaint.split(": ").at(-1)?.trim() || code})`);
}
