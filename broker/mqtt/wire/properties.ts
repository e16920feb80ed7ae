import { forbidden, malformed } from "./codes.js";
import type { Reader } from "./reader.js";

export const PROPERTY = {
  payloadFormat: 1,
  messageExpiry: 2,
  contentType: 3,
  responseTopic: 8,
  correlationData: 9,
  subscriptionIdentifier: 11,
  sessionExpiry: 17,
  authenticationMethod: 21,
  authenticationData: 22,
  requestProblemInformation: 23,
  willDelay: 24,
  requestResponseInformation: 25,
  serverReference: 28,
  reasonString: 31,
  receiveMaximum: 33,
  topicAliasMaximum: 34,
  topicAlias: 35,
  userProperty: 38,
  maximumPacketSize: 39,
} as const;

type PropertyName = keyof typeof PROPERTY;

/** The numbers among a packet's properties. Of the others it only says, with a 0, that they are there. */
export type Properties = { [name in PropertyName]?: number } & {
  /** Those that go on to subscribers, as they came. mqtt-packet would regroup user properties by name. */
  forwarded?: Buffer;
};

export const NO_PROPERTIES: Properties = Object.freeze({});
export const FORWARDED: readonly PropertyName[] = [
  "payloadFormat",
  "contentType",
  "responseTopic",
  "correlationData",
  "userProperty",
];
const NAMES = new Map<number, PropertyName>(Object.entries(PROPERTY).map(([name, id]) => [id, name as PropertyName]));

export function readProperties(reader: Reader, allowed: readonly PropertyName[]): Properties {
  const length = reader.variable();
  if (length === 0) return NO_PROPERTIES;
  const end = reader.at + length;
  const properties: Properties = {};
  const forwarded: Buffer[] = [];
  while (reader.at < end) {
    const start = reader.at;
    const id = reader.byte();
    const name = NAMES.get(id);
    if (!name || !allowed.includes(name)) throw malformed(`property ${id} does not belong in it`);
    if (name in properties && name !== "userProperty") throw forbidden(`the property ${name} is given twice`);
    properties[name] = readValue(reader, name);
    if (FORWARDED.includes(name)) forwarded.push(reader.buffer.subarray(start, reader.at));
  }
  if (reader.at !== end) throw malformed("a property runs past the properties' length");
  if (forwarded.length > 0) properties.forwarded = Buffer.concat(forwarded);
  return properties;
}

function readValue(reader: Reader, name: PropertyName): number {
  const within = (value: number, least: number, most: number = Number.POSITIVE_INFINITY): number => {
    if (value < least || value > most) throw forbidden(`the property ${name} cannot be ${value}`);
    return value;
  };
  switch (name) {
    case "payloadFormat":
    case "requestProblemInformation":
    case "requestResponseInformation":
      return within(reader.byte(), 0, 1);
    case "topicAlias":
    case "topicAliasMaximum":
      return reader.twoBytes();
    case "receiveMaximum":
      return within(reader.twoBytes(), 1);
    case "messageExpiry":
    case "sessionExpiry":
    case "willDelay":
      return reader.fourBytes();
    case "maximumPacketSize":
      return within(reader.fourBytes(), 1);
    case "subscriptionIdentifier":
      return within(reader.variable(), 1);
    case "correlationData":
    case "authenticationData":
      reader.binary();
      return 0;
    case "responseTopic":
      if (/^$|[+#]/.test(reader.text())) throw forbidden("a response topic is empty or holds a wildcard");
      return 0;
    default:
      reader.text();
      if (name === "userProperty") reader.text();
      return 0;
  }
}
