import { agent } from "./agent.js";
import { arduino } from "./arduino.js";
import { esphome } from "./esphome.js";
import type { Maker } from "./maker.js";
import { mosquitto } from "./mosquitto.js";
import { tasmota } from "./tasmota.js";
import { zigbee2mqtt } from "./zigbee2mqtt.js";

export const makers: readonly [Maker, ...Maker[]] = [tasmota, esphome, zigbee2mqtt, arduino, agent, mosquitto];
