import { join } from "node:path";
import type { Driver } from "../driver.js";
import { list } from "./kernel/files.js";

/** The families that the kernel's w1_therm serves. A loose data wire makes phantoms of family 00. */
const MODELS: Record<string, string> = { 10: "DS18S20", 22: "DS1822", 28: "DS18B20", "3b": "DS1825", 42: "DS28EA00" };

const REPORT = /^((?:[\da-f]{2} ){9}): crc=[\da-f]{2} (YES|NO)\s+(?:[\da-f]{2} ){9}t=(-?\d+)$/i;

export const oneWire: Driver = {
  name: "w1",
  find({ root, readFile }) {
    const folder = join(root, "sys/bus/w1/devices");
    const names = list(folder).filter((name) => /^[\da-f]{2}-[\da-f]+$/.test(name) && name.slice(0, 2) in MODELS);
    return names.map((name) => {
      const family = name.slice(0, 2);
      const model = MODELS[family] ?? "";
      const channel = { name: "temperature", unit: "°C", label: `${model} ${name}` };
      return {
        id: `${model.toLowerCase()}.${name}`,
        channels: [channel],
        // Sensors on parasite power convert one after another, 750 ms each.
        timeoutMs: 2200 + 800 * names.length,
        async read({ signal }) {
          return [{ ...channel, value: temperatureIn(await readFile(join(folder, name, "w1_slave"), signal), family) }];
        },
      };
    });
  },
};

/** Reads w1_slave, which alone shows the scratchpad, and so tells a true 85 °C from the power-on value. */
export function temperatureIn(text: string, family: string): number {
  const [, hex, verdict, millidegrees] = REPORT.exec(text.trim()) ?? [];
  if (!hex) throw new Error(`the sensor gave ${text.trim() ? "an incomplete" : "no"} answer; check its wiring`);
  const pad = Buffer.from(hex.replaceAll(" ", ""), "hex");
  // Nine zeros have a valid checksum.
  if (pad.every((byte) => byte === 0)) throw new Error("the sensor gave only zeros; check the 4.7 kΩ pull-up resistor");
  if (verdict !== "YES") throw new Error("the checksum failed; check the wiring and the cable's length");
  const celsius = Number(millidegrees) / 1000;

  // A MAX31850 shares the DS1825's family. It reads a thermocouple, and flags a fault in its lowest bit.
  if (family === "3b" && (pad.readUInt8(4) & 0x80) !== 0) {
    if ((pad.readUInt8(0) & 1) !== 0) throw new Error("the thermocouple is open or shorted");
    return celsius;
  }
  if (celsius === 85 && pad[6] === 0x0c) throw new Error("it gave its power-on value, 85 °C; check its power");
  if (celsius === -127) throw new Error("it gave -127 °C, which means that it is absent; check its wiring");
  if (celsius > 127.9 && celsius < 128) throw new Error("it gave 127.94 °C, which means too little power");
  if (celsius < -55 || celsius > 125) throw new Error("it gave a value outside its range of -55 to 125 °C");
  return celsius;
}
