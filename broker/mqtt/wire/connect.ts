import type { QoS } from "../../../sdk/protocol/topics.js";
import { Refusal } from "../../core/refusal.js";
import { forbidden, malformed, REASON, Violation } from "./codes.js";
import type { Frame } from "./framer.js";
import { checkTopicName, qosOf } from "./packets.js";
import { FORWARDED, NO_PROPERTIES, type Properties, readProperties } from "./properties.js";
import { Reader } from "./reader.js";

/** The user property by which another hub's uplink says what it is. */
export const RELAY_MARK = "nolag-uplink";

export interface Connect {
  version: number;
  /** Mosquitto's bridges set the version's top bit, and ask with it not to hear themselves. */
  bridge: boolean;
  clean: boolean;
  keepAlive: number;
  clientId: string;
  will?: { topic: string; payload: Buffer; qos: QoS; retain: boolean; properties: Properties };
  username?: string;
  password?: Buffer;
  properties: Properties;
}

const [RESERVED, CLEAN, WILL, WILL_DETAILS, WILL_RETAIN, PASSWORD, USERNAME] = [1, 2, 4, 0x38, 0x20, 0x40, 0x80];

/** The version byte, which picks the door. */
export function readVersion(reader: Reader): number {
  const name = reader.text();
  const byte = reader.byte();
  const version = byte & 0x7f;
  if (name !== "MQTT" && name !== "MQIsdp") throw malformed("it does not name MQTT as its protocol");
  if (name === "MQIsdp" ? version === 3 : version === 4 || byte === 5) return byte;
  const refusal = new Refusal("protocol_error", `Protocol level ${byte} is unknown`, "Use MQTT 3.1, 3.1.1 or 5");
  throw new Violation(REASON.unsupportedVersion, refusal);
}

export function parseConnect(frame: Frame): Connect {
  if (frame.header !== 0x10) throw malformed("CONNECT has reserved flags set");
  const reader = new Reader(frame);
  const byte = readVersion(reader);
  const version = byte & 0x7f;
  const flags = reader.byte();
  if (flags & RESERVED) throw malformed("CONNECT has its reserved flag set");
  if (!(flags & WILL) && flags & WILL_DETAILS) throw malformed("a will's QoS or retain flag is set, with no will");
  if (version < 5 && flags & PASSWORD && !(flags & USERNAME))
    throw malformed("a password needs a user name; any will do");
  const keepAlive = reader.twoBytes();
  const properties = version === 5 ? readConnectProperties(reader) : NO_PROPERTIES;
  const clientId = reader.text();
  const connect: Connect = {
    version,
    bridge: byte > 0x7f,
    clean: (flags & CLEAN) !== 0,
    keepAlive,
    clientId,
    properties,
  };
  if (flags & WILL) {
    connect.will = {
      properties: version === 5 ? readProperties(reader, [...FORWARDED, "messageExpiry", "willDelay"]) : NO_PROPERTIES,
      topic: checkTopicName(reader.text()),
      payload: reader.binary(),
      qos: qosOf(flags >> 3),
      retain: (flags & WILL_RETAIN) !== 0,
    };
    if (connect.will.topic === "") throw new Violation(REASON.topicNameInvalid, "A will's topic is empty");
  }
  if (flags & USERNAME) connect.username = reader.text();
  if (flags & PASSWORD) connect.password = reader.binary();
  reader.finish();
  return connect;
}

function readConnectProperties(reader: Reader): Properties {
  const properties = readProperties(reader, [
    "sessionExpiry",
    "receiveMaximum",
    "maximumPacketSize",
    "topicAliasMaximum",
    "requestResponseInformation",
    "requestProblemInformation",
    "userProperty",
    "authenticationMethod",
    "authenticationData",
  ]);
  if ("authenticationData" in properties && !("authenticationMethod" in properties)) {
    throw forbidden("authentication data comes without a method");
  }
  return properties;
}
