import type { Reading } from "../input/reading.js";
import { isObject, leaves, objectOf } from "../input/text.js";
import { deviceTime } from "../input/time.js";
import { fieldValue, onlineOf } from "../input/values.js";
import { type Reader, unitByName } from "./reader.js";

const COMPONENT =
  /^(?:wifi|(?:switch|cover|light|rgbw?|cct|input|pm1|em1?|em1?data|temperature|humidity|illuminance|devicepower|voltmeter|smoke|flood|number|boolean):\d+)$/;
const NO_READING =
  /^(?:id|tF|by_minute|x?by_minute|minute_ts|.*_ts|timer_.*|move_.*|target_pos|pos_control|transition|rgb|errors|flags|ap_client_count|channel)$/;
const UNITS = [
  [/(?:apower|act_power)$/, "W"],
  [/aprt_?power$/, "VA"],
  [/(?:voltage|\.V)$/, "V"],
  [/current$/, "A"],
  [/freq$/, "Hz"],
  [/aenergy\.total$|_energy$|total_act(?:_ret)?$/, "Wh"],
  [/\.tC$/, "°C"],
  [/\.(?:rh|percent|brightness|current_pos)$/, "%"],
  [/\.lux$/, "lx"],
  [/\.rssi$/, "dBm"],
] as const;

/** The Plus, Pro and later generations, which share one protocol. */
export const shellyGen2: Reader = {
  name: "shellyGen2",
  topics: ["+/events/rpc", "+/status/+", "+/online", "shellies/+/events/rpc", "shellies/+/status/+"],
  read(message) {
    const [panel = "", kind, component = ""] = message.levels.slice(message.levels.length > 3 ? 1 : 0);
    if (kind === "online") return { panel, online: onlineOf(message.text), tentative: true };
    if (kind === "status") {
      // Anyone's device may have a `status/wifi`, while the numbered components are Shelly's alone.
      if (component === "wifi" || !COMPONENT.test(component)) return undefined;
      return { panel, readings: readingsOf(component, objectOf(message.text)) };
    }
    const { method, params } = objectOf(message.text);
    if ((method !== "NotifyStatus" && method !== "NotifyFullStatus") || !isObject(params)) return undefined;
    const timestamp = deviceTime(params.ts, 1000);
    const components = Object.entries(params).filter(([name]) => COMPONENT.test(name));
    return { panel, readings: components.flatMap(([name, status]) => readingsOf(name, status, timestamp)) };
  },
};

function readingsOf(component: string, status: unknown, timestamp?: number): Reading[] {
  return Array.from(leaves(status, NO_READING, [component])).flatMap(([path, field]) => {
    const value = typeof field === "string" ? undefined : fieldValue(field);
    const streamId = path.join(".");
    return value ? { streamId, ...value, unit: unitByName(UNITS, streamId), timestamp } : [];
  });
}
