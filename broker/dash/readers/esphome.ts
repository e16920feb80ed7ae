import { isNoValue, onlineOf, typedValue } from "../input/values.js";
import type { Reader } from "./reader.js";

/** A state is a bare value. Its unit and label come from the device's Home Assistant discovery. */
export const esphome: Reader = {
  name: "esphome",
  topics: ["+/sensor/+/state", "+/binary_sensor/+/state", "+/switch/+/state", "+/number/+/state", "+/status"],
  read(message) {
    const [panel = "", , streamId] = message.levels;
    // Home Assistant's own examples put state topics of this shape under its prefix.
    if (panel === "homeassistant") return undefined;
    if (streamId === undefined) return { panel, online: onlineOf(message.text), tentative: true };
    if (isNoValue(message.text)) return { panel, unavailable: { [streamId]: `the sensor reports ${message.text}` } };
    return { panel, readings: [{ streamId, ...typedValue(message.text) }] };
  },
};
