import { Readable } from "node:stream";
import { Aedes, type Client } from "aedes";
import mqtt from "mqtt-packet";
import { AedesWire, type Seams } from "./wire.js";

interface Numbered {
  messageId: number;
}

function seamsOf(client: Client | null): Seams | undefined {
  return client?.conn instanceof AedesWire ? client.conn.seams : undefined;
}

const nothing = async (): Promise<void> => {};
const none = async (): Promise<never[]> => [];
const emptyStream = (): Readable => Readable.from([]);

/** The core stores and sends everything, so Aedes finds nothing here. It only reports the QoS handshakes. */
const persistence = {
  async setup(): Promise<void> {},
  // Found or not, Aedes answers with PUBREC or PUBCOMP. "Found" keeps it from publishing the message as well.
  incomingGetPacket: async (_client: Client, packet: Numbered): Promise<Numbered> => packet,
  incomingDelPacket: async (client: Client, { messageId }: Numbered) => seamsOf(client)?.released(messageId),
  outgoingUpdate: async (client: Client, { messageId }: Numbered) => seamsOf(client)?.received(messageId),
  outgoingClearMessageId: async (client: Client, { messageId }: Numbered) => seamsOf(client)?.acknowledged(messageId),
  cleanIncoming: nothing,
  cleanSubscriptions: nothing,
  addSubscriptions: nothing,
  removeSubscriptions: nothing,
  storeRetained: nothing,
  outgoingEnqueueCombi: nothing,
  delWill: nothing,
  subscriptionsByClient: none,
  subscriptionsByTopic: none,
  outgoingStream: emptyStream,
  createRetainedStreamCombi: emptyStream,
  streamWill: emptyStream,
};

const succeed = (_topic: unknown, _listener: unknown, done?: () => void): void => done?.();

/** Calls no subscriber. */
const mq = {
  on: succeed,
  removeListener: succeed,
  emit: (_packet: unknown, done: () => void): void => done(),
  close: (done: () => void): void => done(),
};

/** Aedes, attached to the core through its hooks, its persistence and its emitter. */
export async function startAedes(): Promise<Aedes> {
  // Otherwise its first write makes a buffer for each of 65,536 numbers, and keeps them.
  Object.assign(mqtt.writeToStream, { cacheNumbers: false });
  let connections = 0;
  const aedes = await Aedes.createBroker({
    mq,
    persistence,
    drainTimeout: 0,
    preConnect(_client, packet, done) {
      // Aedes's client ids are global and its wills die with it; its keep-alive cannot know of a paused socket.
      Object.assign(packet, { clientId: String(++connections), will: undefined, keepalive: 0 });
      done(null, true);
    },
    authenticate(client, _username, _password, done) {
      seamsOf(client)?.authenticate((returnCode) => {
        done(returnCode === 0 ? null : Object.assign(new Error("refused"), { returnCode }), returnCode === 0);
      });
    },
    authorizePublish: (client, _packet, done) => seamsOf(client)?.authorizePublish(done),
    authorizeSubscribe: (client, wanted, done) =>
      done(null, seamsOf(client)?.authorizeSubscribe(wanted.topic) ? wanted : null),
  });
  aedes.on("clientReady", (client) => seamsOf(client)?.ready());
  aedes.on("unsubscribe", (filters, client) => {
    if (!client.closed) seamsOf(client)?.unsubscribed(filters);
  });
  return aedes;
}
