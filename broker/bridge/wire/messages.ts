import type { MessageFrame } from "../../../sdk/protocol/frames.js";
import { pack } from "../../../sdk/protocol/msgpack.js";
import type { Delivery } from "../../core/connection.js";
import { encodingSlot, type Message } from "../../core/message.js";
import { nameOf } from "../../core/names.js";
import type { Outbox } from "../../core/outbox.js";
import { binaryFrame, headerLength } from "./framing.js";
import { MSG_ID_LENGTH, writeMsgId } from "./message-ids.js";
import { packedOf } from "./payloads.js";

const slotPair = () => ({ plain: encodingSlot(), asFilter: encodingSlot() });
const [UNACKNOWLEDGED, ACKNOWLEDGED] = [slotPair(), slotPair()];

// The two fields that differ between subscribers come first, at fixed places.
const BLANK_ID = " ".repeat(MSG_ID_LENGTH);
const ID_AT = pack({ msgId: "" }).length;
const QOS_AT = ID_AT + MSG_ID_LENGTH + pack("qos").length;
/** From this size, subscribers share a frame's body and only its head is copied. */
const LARGE_BYTES = 128 * 1024;

/** Adds a `message` frame to a connection's output. `missed` marks what waited for a dropped session. */
export function pushMessage(outbox: Outbox, delivery: Delivery, session: number, missed: boolean): void {
  const shared = frameFor(delivery, missed);
  if (delivery.qos === 0) {
    outbox.push(shared, delivery.ticket);
    return;
  }
  const start = headerLength(shared);
  const large = shared.length >= LARGE_BYTES;
  const own = Buffer.allocUnsafe(large ? start + QOS_AT + 1 : shared.length);
  own.set(large ? shared.subarray(0, own.length) : shared);
  writeMsgId(own, start + ID_AT, session, delivery);
  own[start + QOS_AT] = delivery.qos;
  outbox.push(own, delivery.ticket);
  if (large) outbox.push(shared.subarray(own.length));
}

/** The forms that many subscribers get are encoded once, and kept on the message. */
function frameFor(delivery: Delivery, missed: boolean): Buffer {
  const { message, grant } = delivery;
  if (missed || grant.past || grant.acrossScopes || grant.group !== undefined) return encode(delivery, missed);
  const slots = delivery.qos === 0 ? UNACKNOWLEDGED : ACKNOWLEDGED;
  const slot = grant.asFilter ? slots.asFilter : slots.plain;
  return message.encoding(slot) ?? message.keepEncoding(slot, encode(delivery, false));
}

function encode({ message, grant, topic, qos }: Delivery, missed: boolean): Buffer {
  const cut = topic.lastIndexOf("/");
  const implied = !grant.asFilter && impliesFilter(message);
  const envelope: MessageFrame = {
    msgId: qos > 0 ? BLANK_ID : undefined,
    qos: qos > 0 ? qos : undefined,
    requiresAck: qos > 0 || undefined,
    type: "message",
    topic: grant.asFilter ? topic.slice(0, cut) : topic,
    filter: grant.asFilter ? topic.slice(cut + 1) : undefined,
    impliedFilter: implied ? topic.slice(cut + 1) : undefined,
    from: message.from,
    timestamp: message.timestamp,
    isReplay: missed || grant.past === "replay",
    retained: grant.past === "retained" || undefined,
    history: grant.past === "replay" || undefined,
    group: grant.group,
    msgRef: grant.reference,
    data: null,
  };
  // The nil at the end gives way to the data's own bytes.
  return binaryFrame(pack(envelope).subarray(0, -1), packedOf(message));
}

function impliesFilter({ scope, topic, filtering }: Message): boolean {
  return filtering === "implied" && nameOf(scope, topic, filtering).filtering === "implied";
}
