import type { Reading } from "../input/reading.js";
import { type JsonObject, leaves, objectOf, stringOf } from "../input/text.js";
import { fieldValue, onlineOf } from "../input/values.js";
import { type Reader, unitByName } from "./reader.js";

const NO_READING =
  /^(?:action(?:_.*)?|click|update(?:_available)?|device|last_seen|elapsed|color|color_options|level_config|.*schedule.*|(?:.*_)?id)$/;
const UNITS = [
  [/temperature|setpoint|dew_?point/, "°C"],
  [/^(?:battery|humidity|soil_moisture|position|pi_heating_demand)$/, "%"],
  [/^pressure$/, "hPa"],
  [/^illuminance(?:_lux)?$/, "lx"],
  [/^power(?:_(?:phase_)?(?:[abc]|l\d))?$/, "W"],
  [/^current(?:_(?:phase_)?(?:[abc]|l\d))?$/, "A"],
  [/^voltage(?:_(?:phase_)?(?:[abc]|l\d))?$/, "V"],
  [/^(?:produced_)?energy(?:_(?:[abc]|l\d))?$/, "kWh"],
  [/^ac_frequency$/, "Hz"],
  [/^e?co2$/, "ppm"],
  [/^pm(?:1|10|25)$/, "µg/m³"],
  [/^color_temp$/, "mired"],
  [/^linkquality$/, "lqi"],
] as const;

export const zigbee2mqtt: Reader = {
  name: "zigbee2mqtt",
  topics: ["zigbee2mqtt/+/#"],
  read(message) {
    const name = message.levels.slice(1);
    if (name[0] === "bridge" || name.slice(1).some((level) => level === "set" || level === "get")) return undefined;
    const { text } = message;
    if (name.length > 1 && name.at(-1) === "availability") {
      const state = text.startsWith("{") ? objectOf(text).state : text;
      return { panel: name.slice(0, -1).join("/"), online: onlineOf(stringOf(state) ?? "") };
    }
    // `<name>/action` and the attribute output repeat, as bare values, what the device's JSON holds.
    if (name.length > 1 && !text.startsWith("{")) return undefined;
    // `last_seen` is not the readings' time: it stands still when a group's or a cached state is published.
    return { panel: name.join("/"), readings: readingsOf(objectOf(text)) };
  },
};

function readingsOf(body: JsonObject): Reading[] {
  return Array.from(leaves(body, NO_READING)).flatMap(([path, field]) => {
    // A switch's state is in capitals; "off" in small letters is one choice of a setting.
    const value = field === "on" || field === "off" ? undefined : fieldValue(field);
    if (!value) return [];
    const streamId = path.join(".");
    return { streamId, ...value, unit: value.binary ? undefined : unitOf(streamId, value.value, body) };
  });
}

function unitOf(name: string, value: number, body: JsonObject): string | undefined {
  // One name serves for mains in volts and for a cell in millivolts.
  if (name === "voltage" && value > 1000) return "mV";
  // Where both are sent, the first is the sensor's raw count.
  if (name === "illuminance" && "illuminance_lux" in body) return undefined;
  return unitByName(UNITS, name);
}
