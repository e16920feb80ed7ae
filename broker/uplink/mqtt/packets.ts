import mqtt from "mqtt-packet";
import { RELAY_MARK } from "../../mqtt/wire/connect.js";
import { writeVariable } from "../../mqtt/wire/encode.js";
import { PROPERTY } from "../../mqtt/wire/properties.js";
import type { Host, Parcel } from "../peer.js";

export const KEEP_ALIVE_SECONDS = 30;
const NOTHING = Buffer.alloc(0);
const CREDENTIALS = "Wrong credentials. Check the uplink's username and password";
const REASONS: Record<number, string> = {
  2: "The client id is not accepted. Set the uplink's clientId",
  3: "The broker is unavailable",
  4: CREDENTIALS,
  5: CREDENTIALS,
  133: "The client id is not accepted. Set the uplink's clientId",
  134: CREDENTIALS,
  135: "Not authorized. Check the uplink's credentials, and their permissions on the far side",
  139: "The far side is stopping",
  142: "Another connection has taken this client id. Give each hub a clientId of its own",
  144: "The topic is not accepted",
  149: "The packet is too large",
  151: "A quota is used up",
  153: "The payload is not accepted",
};

export function reasonOf(code: number, text: string | undefined): string {
  return text?.slice(0, 300).replace(/\.$/, "") || (REASONS[code] ?? `Reason code 0x${code.toString(16)}`);
}

export function encodeConnect({ config, clientId, limits }: Host, protocolVersion: 4 | 5): Buffer {
  const { password, username = password && config.name } = config;
  // The far side keeps commands while we are away. With none to keep, it need keep nothing.
  const clean = config.in.length === 0;
  const properties = {
    sessionExpiryInterval: clean ? 0 : Math.min(limits.queueSeconds, 0xffff_ffff),
    receiveMaximum: limits.inFlight,
    maximumPacketSize: limits.packetBytes,
    userProperties: { [RELAY_MARK]: "1" },
  };
  const credentials = { username, password: password === undefined ? undefined : Buffer.from(password) };
  const keepalive = KEEP_ALIVE_SECONDS;
  return mqtt.generate({ cmd: "connect", protocolVersion, clientId, clean, keepalive, properties, ...credentials });
}

export function encodeParcel(parcel: Parcel, id: number, v5: boolean): Buffer {
  const { topic, payload, qos, retain, remainingSeconds, properties = NOTHING } = parcel;
  const topicBytes = Buffer.byteLength(topic);
  const propertyBytes = properties.length + (remainingSeconds === undefined ? 0 : 5);
  const length = 2 + topicBytes + 2 * qos + (v5 ? sizeOf(propertyBytes) + propertyBytes : 0) + payload.length;
  const packet = Buffer.allocUnsafe(1 + sizeOf(length) + length);
  packet[0] = 0x30 | (qos << 1) | (retain ? 1 : 0);
  let at = packet.writeUInt16BE(topicBytes, writeVariable(packet, 1, length));
  at += packet.write(topic, at);
  if (qos > 0) at = packet.writeUInt16BE(id, at);
  if (v5) {
    at = writeVariable(packet, at, propertyBytes);
    if (remainingSeconds !== undefined) {
      at = packet.writeUInt32BE(Math.min(remainingSeconds, 0xffff_ffff), packet.writeUInt8(PROPERTY.messageExpiry, at));
    }
    at += properties.copy(packet, at);
  }
  payload.copy(packet, at);
  return packet;
}

function sizeOf(variable: number): number {
  return variable < 0x80 ? 1 : variable < 0x4000 ? 2 : variable < 0x200000 ? 3 : 4;
}
