import { isNoValue, onlineOf, typedValue } from "../input/values.js";
import { type Reader, unitByName } from "./reader.js";

const SWITCH =
  /^(?:(?:relay|light|input|color|white)\/\d+|overtemperature|sensor\/(?:state|flood|smoke|motion|vibration))$/;
const STATES = new Map([
  ["open", "on"],
  ["close", "off"],
  // The relay has opened to protect itself.
  ["overpower", "off"],
  ["overtemperature", "off"],
]);
const UNITS = [
  [/\/(?:returned_)?energy$|\/total(?:_returned)?$/, "Wh"],
  [/\/power$/, "W"],
  [/\/reactive_power$/, "var"],
  [/(?:^|\/)voltage$|^adc\/\d+$/, "V"],
  [/\/current$/, "A"],
  [/^(?:sensor\/)?temperature$|^ext_temperature\/\d+$/, "°C"],
  [/^sensor\/(?:humidity|battery)$|^ext_humidity\/\d+$|^roller\/\d+\/pos$/, "%"],
  [/^sensor\/lux$/, "lx"],
  [/^sensor\/tilt$/, "°"],
  [/^sensor\/concentration$/, "ppm"],
  [/\/pf$/, ""],
] as const;

/** Only known readings are charted: the same tree holds commands, events, settings and copies in Fahrenheit. */
export const shellyGen1: Reader = {
  name: "shellyGen1",
  topics: ["shellies/+/+/#"],
  read(message) {
    const [, panel = "", ...rest] = message.levels;
    const path = rest.join("/");
    if (path === "online") return { panel, online: onlineOf(message.text) };
    const unit = unitByName(UNITS, path);
    const binary = SWITCH.test(path);
    if (unit === undefined && !binary) return undefined;
    const streamId = rest.join(".");
    const { text } = message;
    // An add-on probe that is absent reads 999, and a roller that is not calibrated -1.
    if (isNoValue(text) || (path.startsWith("ext_") && Number(text) === 999) || (rest[2] === "pos" && text === "-1")) {
      return { panel, unavailable: { [streamId]: `the device reports ${text}, which means no reading` } };
    }
    const { value } = typedValue(STATES.get(text) ?? text);
    // `energy` counts watt-minutes, while `total` is in watt-hours already.
    const scaled = path.endsWith("energy") ? value / 60 : value;
    return { panel, readings: [{ streamId, value: scaled, unit: unit || undefined, binary }] };
  },
};
