import { Refusal } from "../../core/refusal.js";

export const PACKET = {
  connect: 1,
  publish: 3,
  puback: 4,
  pubrec: 5,
  pubrel: 6,
  pubcomp: 7,
  subscribe: 8,
  unsubscribe: 10,
  pingreq: 12,
  disconnect: 14,
} as const;

/** MQTT 5's reason codes. */
export const REASON = {
  success: 0x00,
  noSubscriptionExisted: 0x11,
  unspecified: 0x80,
  malformed: 0x81,
  protocolError: 0x82,
  implementationSpecific: 0x83,
  unsupportedVersion: 0x84,
  badCredentials: 0x86,
  notAuthorized: 0x87,
  shuttingDown: 0x8b,
  badAuthenticationMethod: 0x8c,
  keepAliveTimeout: 0x8d,
  takenOver: 0x8e,
  topicFilterInvalid: 0x8f,
  topicNameInvalid: 0x90,
  idNotFound: 0x92,
  receiveMaximumExceeded: 0x93,
  topicAliasInvalid: 0x94,
  packetTooLarge: 0x95,
  quotaExceeded: 0x97,
  administrativeAction: 0x98,
  payloadFormatInvalid: 0x99,
} as const;

/** Something that a client sent which ends its connection. */
export class Violation extends Error {
  readonly refusal: Refusal;

  constructor(
    readonly reasonCode: number,
    cause: string | Refusal,
  ) {
    super(String(cause));
    const remedy = "Check that the client speaks MQTT 3.1, 3.1.1 or 5 on this port, and update its firmware";
    this.refusal = typeof cause === "string" ? new Refusal("protocol_error", cause, remedy) : cause;
  }
}

export function malformed(what: string): Violation {
  return new Violation(REASON.malformed, `A malformed packet: ${what}`);
}

export function forbidden(what: string): Violation {
  return new Violation(REASON.protocolError, `A breach of the protocol: ${what}`);
}
