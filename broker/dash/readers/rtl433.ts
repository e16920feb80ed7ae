import { Unreadable } from "../input/reading.js";
import { objectOf, stringOf } from "../input/text.js";
import { deviceTime } from "../input/time.js";
import { fieldValue } from "../input/values.js";
import { type Reader, unitByName } from "./reader.js";

const NO_READING =
  /^(?:time|(?:.*_)?id|channel|protocol|(?:.*_)?(?:sub)?type|mic|mod|freq\d?|flags?|status|seq(?:uence.*)?|counter|(?:.*_)?code|cmd|command|button|unit|group|address|sid|rid|crc|checksum|len|num_rows|version|firmware|unknown.*|raw.*|data|exception|transmit)$/i;
/** A field's name ends in its unit. Longer endings come first. */
const UNITS = [
  [/_mm_h$/, "mm/h"],
  [/_in_h$/, "in/h"],
  [/_(?:km_h|kph)$/, "km/h"],
  [/_(?:mi_h|mph)$/, "mph"],
  [/_m_s$/, "m/s"],
  [/_ug_m3$/, "µg/m³"],
  [/_C$/, "°C"],
  [/_F$/, "°F"],
  [/_deg$/, "°"],
  [/(?:^|_)lux$/, "lx"],
  [/_psi$/i, "psi"],
  [/^(?:humidity|moisture)(?:_\d)?$|_pct$/, "%"],
  [/^(?:rssi|snr|noise)$/, "dB"],
] as const;
const PLAIN_UNIT = /_(hPa|kPa|bar|inHg|mm|cm|km|in|m?V|A|k?Wh?|ppm|ppb|dB|Hz|s)$/;

/** One receiver hears many devices; each becomes the panel `<model>-<channel>-<id>`. */
export const rtl433: Reader = {
  name: "rtl433",
  topics: ["rtl_433/+/events"],
  read(message) {
    const event = objectOf(message.text);
    const model = stringOf(event.model);
    if (!model) throw new Unreadable('the event names no "model": publish what rtl_433 -F mqtt gives');
    const identity = [event.channel, event.id].filter((part) => typeof part === "string" || typeof part === "number");
    const timestamp = deviceTime(event.time, 1000);
    const readings = Object.entries(event).flatMap(([streamId, field]) => {
      const value = NO_READING.test(streamId) ? undefined : fieldValue(field);
      const unit = unitByName(UNITS, streamId) ?? PLAIN_UNIT.exec(streamId)?.[1];
      return value ? { streamId, ...value, unit, timestamp } : [];
    });
    return { panel: [model, ...identity].join("-"), readings };
  },
};
