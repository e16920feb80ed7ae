import type { Settings } from "./settings.js";
import { BOOT, type System } from "./system.js";

/** config.txt includes this file. */
const FILE = `${BOOT}/nolag-buses.txt`;

const LINES = {
  one_wire: ["dtoverlay=w1-gpio"],
  i2c: ["dtparam=i2c_arm=on"],
  // On a Pi 5, enable_uart means the debug connector.
  uart: ["enable_uart=1", "[pi5]", "dtparam=uart0=on", "[all]"],
};

/** Says whether the firmware has to start again, which is the only time that it reads these lines. */
export function applyBuses(settings: Settings, system: System): boolean {
  const lines = (["one_wire", "i2c", "uart"] as const).flatMap((bus) => (settings[bus] === "on" ? LINES[bus] : []));
  const text = ["# Written from nolag.txt at every start. Lines of your own go in sensors.txt.", ...lines, ""];
  return system.set(FILE, lines.length > 0 ? text.join("\n") : undefined);
}
