import { esphome } from "./esphome.js";
import { influx } from "./influx.js";
import { plotter } from "./plotter.js";
import type { Reader } from "./reader.js";
import { rtl433 } from "./rtl433.js";
import { senml } from "./senml.js";
import { shellyGen1 } from "./shelly-gen1.js";
import { shellyGen2 } from "./shelly-gen2.js";
import { tasmota } from "./tasmota.js";
import { zigbee2mqtt } from "./zigbee2mqtt.js";

/** A message goes to each reader whose topics match, until one reports. Those with a prefix of their own come first. */
export const READERS: readonly Reader[] = [
  tasmota,
  zigbee2mqtt,
  shellyGen1,
  rtl433,
  senml,
  influx,
  plotter,
  esphome,
  shellyGen2,
];
