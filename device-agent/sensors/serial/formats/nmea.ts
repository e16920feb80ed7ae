import nmeaSimple from "nmea-simple";
import type { Reading } from "../../../driver.js";
import { parseDecimal, rounded } from "../../../numbers.js";
import type { LineParser } from "../fields.js";

const UNITS = { latitude: "°", longitude: "°", altitude: "m", speed: "km/h", course: "°" };
const NO_FIX = "the receiver has no fix; give it a view of the sky";
/** The other qualities are no fix, dead reckoning, a typed-in position and a simulation. */
const MEASURED = ["fix", "delta", "pps", "rtk", "frtk"];

/** Positions from GGA, RMC and GLL sentences of any talker. */
export function nmea(): LineParser {
  let lastFix = "";

  /** The sentences of one fix each repeat its position, which is reported once. */
  function position(fixed: boolean, fields: string[], time: string, at: { latitude: number; longitude: number }) {
    // The library reads an empty field as 0, which would put the receiver at 0°, 0°.
    if (!fixed || !/^\d{4}(\.\d+)?,[NS],\d{5}(\.\d+)?,[EW]$/.test(fields.join(","))) return undefined;
    if (Math.abs(at.latitude) > 90 || Math.abs(at.longitude) > 180) throw new Error("its position is off the globe");
    const repeated = time !== "" && `${Number(time)}` === lastFix;
    lastFix = `${Number(time)}`;
    return repeated
      ? []
      : [...known("latitude", rounded(at.latitude, 8)), ...known("longitude", rounded(at.longitude, 8))];
  }

  return (line) => {
    const sentence = line.trim();
    if (!/^\$[^$*]+\*[\da-f]{2}$/i.test(sentence)) throw new Error("it is not an NMEA sentence with a checksum");
    if (!/^\$[A-Z]{2}(GGA|RMC|GLL),/.test(sentence)) return [];
    const packet = decode(sentence);
    const fields = sentence.slice(0, -3).split(",");
    const number = (index: number) => parseDecimal(fields[index] ?? "");

    if (packet.sentenceId === "GGA") {
      const place = position(MEASURED.includes(packet.fixType), fields.slice(2, 6), fields[1] ?? "", packet);
      const satellites = number(7) === undefined ? [] : [{ name: "satellites", value: packet.satellitesInView }];
      return [...(place ? [...place, ...known("altitude", number(9))] : lost("altitude")), ...satellites];
    }
    if (packet.sentenceId !== "RMC" && packet.sentenceId !== "GLL") return [];
    const fixed = packet.status === "valid" && !/^[EMNS]$/.test(packet.faaMode ?? "");
    if (packet.sentenceId === "GLL") return position(fixed, fields.slice(1, 5), fields[5] ?? "", packet) ?? lost();
    const place = position(fixed, fields.slice(3, 7), fields[1] ?? "", packet);
    const speed = number(7) === undefined ? undefined : rounded(packet.speedKnots * 1.852, 3);
    return place ? [...place, ...known("speed", speed), ...known("course", number(8))] : lost("speed");
  };
}

function decode(sentence: string) {
  try {
    return nmeaSimple.parseNmeaSentence(sentence);
  } catch {
    throw new Error("its checksum is wrong, or a field is missing");
  }
}

function known(name: keyof typeof UNITS, value: number | undefined): Reading[] {
  return value === undefined ? [] : [{ name, unit: UNITS[name], value }];
}

function lost(...more: (keyof typeof UNITS)[]): Reading[] {
  return (["latitude", "longitude", ...more] as const).map((name) => ({ name, unit: UNITS[name], fault: NO_FIX }));
}
