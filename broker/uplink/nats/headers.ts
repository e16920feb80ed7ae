import { headers, type MsgHdrs } from "@nats-io/transport-node";
import { writeVariable } from "../../mqtt/wire/encode.js";
import { FORWARDED, readProperties } from "../../mqtt/wire/properties.js";
import { Reader } from "../../mqtt/wire/reader.js";
import type { Parcel } from "../peer.js";

const [ID, PROPERTIES, RETAIN, EXPIRY] = ["Nats-Msg-Id", "Nolag-Properties", "Nolag-Retain", "Nolag-Expiry"];

export function headersOf({ qos, retain, properties, remainingSeconds }: Parcel, id: string): MsgHdrs {
  const all = headers();
  if (qos > 0) all.append(ID, id);
  if (properties) all.append(PROPERTIES, properties.toString("base64"));
  if (retain) all.append(RETAIN, "1");
  if (remainingSeconds !== undefined) all.append(EXPIRY, String(remainingSeconds));
  return all;
}

/** `storedAt` is when the stream took the message, from which its expiry runs. */
export function readHeaders(
  all: MsgHdrs | undefined,
  storedAt: number,
): Pick<Parcel, "retain" | "properties" | "remainingSeconds"> {
  const expiry = Number(all?.get(EXPIRY) || Number.NaN);
  return {
    retain: all?.get(RETAIN) === "1",
    properties: checked(Buffer.from(all?.get(PROPERTIES) ?? "", "base64")),
    remainingSeconds: expiry < 2 ** 32 ? expiry - Math.max(0, Date.now() - storedAt) / 1000 : undefined,
  };
}

/** They go on to MQTT 5 subscribers as they are, so ill-formed ones are left out. */
function checked(properties: Buffer): Buffer | undefined {
  const buffer = Buffer.allocUnsafe(4 + properties.length);
  const start = writeVariable(buffer, 0, properties.length);
  const end = start + properties.copy(buffer, start);
  try {
    return readProperties(new Reader({ buffer, header: 0, start: 0, body: 0, end }), FORWARDED).forwarded;
  } catch {
    return undefined;
  }
}
